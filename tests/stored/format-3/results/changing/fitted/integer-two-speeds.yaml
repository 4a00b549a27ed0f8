name: relaxation
label: Relaxation to a level
source: Made for these tests
notes:
- It uses every key of a model file but extends and total.
states:
  x:
    label: smokers
    bounds:
    - 0.05
    - 0.95
    initial: 0.5
parameters:
  inflow:
    bounds:
    - 0.0001
    - 0.5
    value: 0.008
  rate:
    label: quitting
    bounds:
    - 0.001
    - 1.0
    prior:
      distribution: lognormal
      centre: 0.1
      sd: 1.0
    value: 0.1
levers:
  quitting:
  - rate
covariates:
- price
definitions:
  outflow: rate*x
equations:
  x: inflow - outflow
observables:
  current_smoking: x
free:
- inflow
- rate
- x
free_short:
- rate
- x
reproduction:
  formula: inflow/rate
  caveat: This is the long-run level.
control:
  controls:
    u:
      label: help
      bounds:
      - 0.0
      - 0.2
      weight: 20.0
  equations:
    x: inflow - (rate + u)*x
  weights:
    x: 1.0
fitted:
  fit: integer-two-speeds
  operator: integer
  start_year: 1990.0
  values:
    x: 0.5005791467258389
    inflow: 0.008
    rate: 0.08592117862720672
    rate_from_1996: 0.13138551400962237
    rate_elasticity: -0.8233267933320716
    speed_spread: 1.4022895369382047
    speed_share: 0.20575561698124342
  vary:
    rate:
      steps:
      - 1996.0
      covariate: price
  covariates:
    price:
      years:
      - 1990.0
      - 2000.0
      - 2012.0
      values:
      - 1.0
      - 1.5
      - 2.0
      between: hold
  speed: exp(speed_spread)
  speed_parameters:
  - speed_spread
  - speed_share
  two_speeds: true
