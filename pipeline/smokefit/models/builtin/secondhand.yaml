name: secondhand
label: Secondhand exposure, smoking and temporary quitting
source: Singha and Devi (2026)
notes:
  - The states need not add up to 1, so a fit reads each as a share of all adults.
states:
  P: {label: exposed to secondhand smoke, initial: 0.75, bounds: [0.01, 0.99]}
  S: {label: smokers, initial: 0.15, bounds: [0.001, 0.8]}
  Q: {label: temporary quitters, initial: 0.10, bounds: [0.001, 0.5]}
parameters:
  Lambda:
    label: entry to exposure
    value: 0.5
    bounds: [0.001, 1]
    prior: {distribution: lognormal, centre: 0.1, sd: 1.5}
  phi: {label: uptake by the exposed, value: 0.035, bounds: [0.001, 2]}
  mu: {label: natural death, value: 0.0135, bounds: [0.001, 0.1]}
  mu1: {label: extra death of smokers, value: 0.002, bounds: [0.0001, 0.1]}
  mu2: {label: extra death of quitters, value: 0.02, bounds: [0.0001, 0.1]}
  nu: {label: extra death of the exposed, value: 0.02, bounds: [0.0001, 0.1]}
  sigma:
    label: exit from exposure
    value: 0.2
    bounds: [0.001, 2]
    prior: {distribution: lognormal, centre: 0.2, sd: 1.5}
  delta: {label: relapse through contact, value: 0.5, bounds: [0.01, 3]}
  beta: {label: temporary quitting, value: 0.3, bounds: [0.005, 2]}
  psi: {label: permanent quitting, value: 0.1, bounds: [0.005, 2]}
levers:
  initiation: [phi]
  quitting: [beta] # psi acts on those who have stopped already
  relapse: [delta]
equations:
  P: Lambda - phi*P*S - (mu + nu + sigma)*P
  S: phi*P*S + delta*Q*S - (mu + mu1 + beta)*S
  Q: beta*S - delta*Q*S - (mu + mu2 + psi)*Q
observables:
  secondhand_home: P
  current_smoking: S
reproduction:
  infected: [S, Q]
  new_cases: {S: phi*P*S}
control:
  controls:
    u1: {label: prevent uptake, bounds: [0, 0.9], weight: 1}
    u2: {label: treat smokers, bounds: [0, 0.9], weight: 1}
    u3: {label: support quitters, bounds: [0, 0.9], weight: 1}
  equations:
    P: Lambda - phi*(1 - u1)*P*S - (mu + nu + sigma)*P
    S: phi*(1 - u1)*P*S + delta*Q*S - (mu + mu1 + beta + u2)*S
    Q: beta*S - delta*Q*S - (mu + mu2 + psi + u3)*Q
  weights: {P: 1, S: 1, Q: 1}
