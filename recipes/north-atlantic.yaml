# The study of Oka, Ma and Chen: how the shape of the directional spectrum changes the long-term
# bending moment. Put hourly spectra in archive/ and an RAO in ship/, both beside this file.
name: North Atlantic, 2016-17
source: {archive: grid-25x36, root: archive}
# The paper pools 11 points for the load. To do likewise: region: {points: [[lon, lat], ...]}
region: {west: -60, east: -8, south: 35, north: 62}
period: {start: 2016-10-01, end: 2017-09-30}
responses:
  vbm: {rao: ship/vbm.rao}                # vertical bending moment amidships, at zero speed
headings: {step: 30, relative_to: waves}  # 12, equally likely
models: [hindcast, four_parameter, pm]
fit: {target: peak_direction, spread_limit: 90}   # fitted seas end 90 degrees from their direction
longterm: {probabilities: [1e-2, 1e-8], return_periods: [1, 25], weighting: states}
output: results/north-atlantic
