# Sites in north-west European waters, from the RESOURCECODE hindcast (Ifremer and partners).
# Download the months and points that you need into resourcecode/ beside this file, for example
# https://data-dataref.ifremer.fr/ww3/resourcecode/HINDCAST/2016/05/SPEC_NC/RSCD_WW3-RSCD-UG-W001933N55743_201605_spec.nc
# With no region and no period, all that is there is used.
name: RESOURCECODE sites
source: {archive: resourcecode, root: resourcecode}
responses:
  vbm: {rao: ship/vbm.rao}
headings: {step: 30, relative_to: north}  # compass headings
models: [hindcast, four_parameter, iacs2023]
longterm: {probabilities: [1e-2, 1e-8], return_periods: [1, 25]}
output: results/resourcecode
