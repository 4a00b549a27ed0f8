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
  fit: caputo
  operator: caputo
  start_year: 1990.0
  values:
    x: 0.49581923557085744
    inflow: 0.008
    rate: 0.06855160214737364
    rate_from_1996: 0.06849112512382906
    rate_elasticity: -0.6546650540280972
    order: 0.9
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
