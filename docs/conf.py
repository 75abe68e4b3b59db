"""Settings of the manual's site, which `make site` builds."""

project = "seaload"
extensions = ["myst_parser"]
myst_heading_anchors = 4  # so that links to headings are those of GitHub
html_theme = "furo"
html_title = "seaload"
html_show_copyright = False
