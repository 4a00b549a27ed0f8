name: never-current-former
label: Never, current and former smokers, each of which surveys measure
notes:
- This is the plain yardstick for the other models. Its priors are those of the quitting model.
- It has no relapse, so d is the rate of quitting for good.
states:
  P:
    label: never smoked
    bounds:
    - 0.01
    - 0.999
    initial: 0.5
  S:
    label: current smokers
    bounds:
    - 0.001
    - 0.9
    initial: 0.3
  R:
    label: former smokers
    bounds:
    - 0.001
    - 0.7
    initial: 0.2
parameters:
  a:
    label: turnover of the population
    bounds:
    - 0.005
    - 0.2
    prior:
      distribution: lognormal
      centre: 0.04
      sd: 1.0
    value: 0.04
  b:
    label: initiation
    bounds:
    - 0.002
    - 3.0
    prior:
      distribution: lognormal
      centre: 0.23
      sd: 1.5
    value: 0.23
  d:
    label: quitting
    bounds:
    - 0.002
    - 3.0
    prior:
      distribution: lognormal
      centre: 0.2
      sd: 1.5
    value: 0.2
levers:
  initiation:
  - b
  quitting:
  - d
definitions:
  N: P + S + R
equations:
  P: a*(1 - P) - b*P*S
  S: b*P*S - (a + d)*S
  R: d*S - a*R
observables:
  never_smoking: P/N
  current_smoking: S/N
  tobacco_use: S/N
  former_smoking: R/N
total: 1.0
reproduction:
  infected:
  - S
  new_cases:
    S: b*P*S
control:
  controls:
    u1:
      label: prevent initiation
      bounds:
      - 0.0
      - 0.9
    u2:
      label: help smokers quit
      bounds:
      - 0.0
      - 0.9
  equations:
    P: a*(1 - P) - b*(1 - u1)*P*S
    S: b*(1 - u1)*P*S - (a + d + u2)*S
    R: (d + u2)*S - a*R
  weights:
    S: 1.0
