name: asthma
label: Smoking and asthma
source: Farman et al. (2025)
notes:
  - The paper's equation for L does not balance with the others. This one does.
  - The paper gives no initial state, and prints mu3 as a second mu1.
  - The paper ties no state to a survey indicator. Here each indicator counts people with and without asthma.
states:
  N: {label: non-smokers, initial: 10000, bounds: [100, 15400]}
  A: {label: smokers, initial: 3000, bounds: [10, 12000]}
  L: {label: ex-smokers, initial: 1500, bounds: [10, 8000]}
  B1: {label: non-smokers with asthma, initial: 500, bounds: [1, 3000]}
  B2: {label: smokers with asthma, initial: 300, bounds: [1, 3000]}
  B3: {label: ex-smokers with asthma, initial: 200, bounds: [1, 3000]}
parameters:
  pi:
    label: recruitment
    value: 1000
    bounds: [10, 5000]
    prior: {distribution: lognormal, centre: 500, sd: 1.5}
  beta:
    label: initiation
    value: 0.02
    bounds: [0.0002, 1]
    prior: {distribution: lognormal, centre: 0.02, sd: 1.5}
  eta: {label: further initiation, value: 0.005, bounds: [0.0001, 0.5]}
  alpha1: {label: onset of asthma in non-smokers, value: 0.01, bounds: [0.0001, 0.5]}
  alpha2: {label: onset of asthma in smokers, value: 0.08, bounds: [0.0001, 0.5]}
  alpha3: {label: onset of asthma in ex-smokers, value: 0.05, bounds: [0.0001, 0.5]}
  rho1: {label: recovery of non-smokers, value: 0.02, bounds: [0.001, 1]}
  rho2: {label: recovery of smokers, value: 0.01, bounds: [0.001, 1]}
  rho3: {label: recovery of ex-smokers, value: 0.015, bounds: [0.001, 1]}
  delta1: {label: death of non-smokers, value: 0.005, bounds: [0.001, 0.2]}
  delta2: {label: death of smokers, value: 0.01, bounds: [0.001, 0.2]}
  delta3: {label: death of ex-smokers, value: 0.07, bounds: [0.001, 0.2]}
  w: {label: relapse, value: 0.01, bounds: [0.001, 1]}
  r:
    label: quitting
    value: 0.03
    bounds: [0.001, 1]
    prior: {distribution: lognormal, centre: 0.03, sd: 1.5}
  r1: {label: further quitting, value: 0.05, bounds: [0.001, 1]}
  phi: {label: growth of asthma in ex-smokers, value: 0.02, bounds: [0.0001, 0.1]}
  mu1: {label: death of non-smokers with asthma, value: 0.005, bounds: [0.001, 0.2]}
  mu2: {label: death of smokers with asthma, value: 0.02, bounds: [0.001, 0.2]}
  mu3: {label: death of ex-smokers with asthma, value: 0.01, bounds: [0.001, 0.2]}
levers:
  initiation: [beta, eta]
  quitting: [r, r1]
  relapse: [w]
definitions:
  T: N + A + L + B1 + B2 + B3
equations:
  N: pi - (beta + eta + alpha1 + delta1)*N + rho1*B1
  A: (beta + eta)*N + w*L - (r + r1 + alpha2 + delta2)*A + rho2*B2
  L: (r + r1)*A - (alpha3 + delta3 + w)*L + rho3*B3
  B1: alpha1*N - (rho1 + mu1)*B1
  B2: alpha2*A - (rho2 + mu2)*B2
  B3: alpha3*L + phi*B3 - (rho3 + mu3)*B3
observables:
  never_smoking: (N + B1)/T
  current_smoking: (A + B2)/T
  tobacco_use: (A + B2)/T
  former_smoking: (L + B3)/T
  asthma: (B1 + B2 + B3)/T
total: 15500
reproduction:
  formula: max(alpha1/(rho1 + mu1), max(alpha2/(rho2 + mu2), alpha3/(rho3 + mu3 - phi)))
  caveat: The model is linear, so the paper's R0 is an index and no threshold.
