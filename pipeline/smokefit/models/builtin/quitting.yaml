name: quitting
label: Occasional and daily smoking, with temporary and permanent quitting
source: Ahmad et al. (2022), doi:10.1155/2022/9683187
notes:
  - The paper's equations 9 and 38 have b*P*L in L, which creates people. This model has b*P*S, as its equations 19 and 23 do.
states:
  P: {label: never smoked, initial: 0.60301, bounds: [0.01, 0.999]}
  L: {label: occasional smokers, initial: 0.24, bounds: [0.001, 0.7]}
  S: {label: daily smokers, initial: 0.10628, bounds: [0.001, 0.8]}
  Q: {label: temporary quitters, initial: 0.0326, bounds: [0.001, 0.4]}
  R: {label: permanent quitters, initial: 0.01811, bounds: [0.001, 0.4]}
parameters:
  a:
    label: turnover of the population
    value: 0.04
    bounds: [0.005, 0.2]
    prior: {distribution: lognormal, centre: 0.04, sd: 1}
  b:
    label: initiation
    value: 0.23
    bounds: [0.002, 3]
    prior: {distribution: lognormal, centre: 0.23, sd: 1.5}
  c:
    label: progress to daily smoking
    value: 0.3
    bounds: [0.002, 3]
    prior: {distribution: lognormal, centre: 0.3, sd: 1.5}
  d:
    label: quitting
    value: 0.2
    bounds: [0.002, 3]
    prior: {distribution: lognormal, centre: 0.2, sd: 1.5}
  e: {label: share of quits that last, value: 0.4, bounds: [0, 1]}
  f: {label: relapse, value: 0.25, bounds: [0.005, 3]}
levers:
  initiation: [b]
  quitting: [d]
  relapse: [f]
definitions:
  N: P + L + S + Q + R
equations:
  P: a*(1 - P) - b*P*S
  L: b*P*S - a*L - c*L*S
  S: c*L*S + f*Q - (a + d)*S
  Q: d*(1 - e)*S - (a + f)*Q
  R: e*d*S - a*R
observables:
  never_smoking: P/N
  occasional_smoking: L/N
  daily_smoking: S/N
  current_smoking: (L + S)/N
  tobacco_use: (L + S)/N
  former_smoking: (Q + R)/N
total: 1
reproduction:
  infected: [S, Q]
  new_cases: {S: f*Q}
  caveat: This R0 counts relapse and ignores initiation. It is below 1 for all positive rates, so it does not say whether smoking dies out.
control:
  controls:
    u1: {label: prevent initiation, bounds: [0, 0.9], weight: 1}
    u2: {label: help daily smokers quit, bounds: [0, 0.9], weight: 1}
    u3: {label: prevent relapse, bounds: [0, 0.9], weight: 1}
  equations:
    P: a*(1 - P) - b*(1 - u1)*P*S
    L: b*(1 - u1)*P*S - a*L - c*L*S
    S: c*L*S + f*(1 - u3)*Q - (a + d + u2)*S
    Q: (d + u2)*(1 - e)*S - (a + f*(1 - u3))*Q
    R: e*(d + u2)*S - a*R
  weights: {L: 1, S: 1}
