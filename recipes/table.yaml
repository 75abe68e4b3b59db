# One place, from a table of Hs, Tp and direction for the wind sea and the swell, as MET Norway's
# NORA10 gives them. Save it as site.csv beside this file, and name its columns below.
name: One site from a table
source:
  paths: site.csv
  position: [2.0, 60.0]                   # lon, lat; it only labels the results
  directions: coming_from
  parameters:
    hs: hs
    partitions:
      - {hs: hs_sea, tp: tp_sea, direction: dir_sea}
      - {hs: hs_swell, tp: tp_swell, direction: dir_swell}
responses:
  vbm: {rao: ship/vbm.rao}
longterm: {return_periods: [1, 25], tails: [storms]}
output: results/site
