name: chain
label: From occasional to chain smoking, with relapse through contact
source: Farooq, Ghaffar and Abbas
notes:
  - The paper's equation 3 drops the last factor S. This model keeps it, as its equation 37 does.
  - The paper gives no initial state. This one is that of the quitting model.
states:
  P: {label: potential smokers, initial: 0.60301, bounds: [0.01, 0.999]}
  O: {label: occasional smokers, initial: 0.24, bounds: [0.001, 0.7]}
  S: {label: smokers, initial: 0.10628, bounds: [0.001, 0.8]}
  Qt: {label: temporary quitters, initial: 0.0326, bounds: [0.001, 0.4]}
  Qp: {label: permanent quitters, initial: 0.01811, bounds: [0.001, 0.4]}
parameters:
  mu: {label: recruitment, value: 0.001, bounds: [0.0001, 0.1]}
  alpha:
    label: initiation
    value: 0.14
    bounds: [0.001, 3]
    prior: {distribution: lognormal, centre: 0.14, sd: 1.5}
  nu: {label: natural death, value: 0.001, bounds: [0.0001, 0.1]}
  beta1:
    label: progress to regular smoking
    value: 0.002
    bounds: [0.0005, 2]
    prior: {distribution: lognormal, centre: 0.05, sd: 1.5}
  beta2: {label: relapse through contact, value: 0.0025, bounds: [0.0005, 2]}
  delta:
    label: quitting
    value: 0.08
    bounds: [0.002, 2]
    prior: {distribution: lognormal, centre: 0.08, sd: 1.5}
  epsilon: {label: extra death of smokers, value: 0.00003, bounds: [0.00001, 0.05]}
  gamma: {label: share of quits that last, value: 0.48, bounds: [0, 1]}
levers:
  initiation: [alpha]
  quitting: [delta]
  relapse: [beta2]
definitions:
  N: P + O + S + Qt + Qp
equations:
  P: mu - alpha*P*S - nu*P
  O: alpha*P*S - (beta1 + nu)*O
  S: beta1*O + beta2*S*Qt - (nu + delta + epsilon)*S
  Qt: delta*(1 - gamma)*S - beta2*S*Qt - nu*Qt
  Qp: gamma*delta*S - nu*Qp
observables:
  never_smoking: P/N
  occasional_smoking: O/N
  daily_smoking: S/N
  current_smoking: (O + S)/N
  tobacco_use: (O + S)/N
  former_smoking: (Qt + Qp)/N
total: 1
reproduction:
  infected: [O, S]
  new_cases: {O: alpha*P*S}
