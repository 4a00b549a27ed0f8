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
  fit: integer
  operator: integer
  start_year: 1990.0
  values:
    x: 0.5525531112201643
    inflow: 0.008
    rate: 0.10200356308898889
