name: relaxation
label: Relaxation to a level
source: Made for these tests
notes: [It uses every key of a model file but extends and total.]
states:
  x: {label: smokers, initial: 0.5, bounds: [0.05, 0.95]}
parameters:
  inflow: {value: 0.008, bounds: [0.0001, 0.5]}
  rate:
    label: quitting
    value: 0.1
    bounds: [0.001, 1]
    prior: {distribution: lognormal, centre: 0.1, sd: 1}
definitions:
  outflow: rate*x
equations:
  x: inflow - outflow
observables:
  current_smoking: x
free: [inflow, rate, x]
free_short: [rate, x]
reproduction: {formula: inflow/rate, caveat: This is the long-run level.}
control:
  controls:
    u: {label: help, bounds: [0, 0.2], weight: 20}
  equations: {x: inflow - (rate + u)*x}
  weights: {x: 1}
levers: {quitting: [rate]}
