name: cancer
label: Smoking, its treatment and cancer
source: Shah et al. (2023), doi:10.1016/j.rinp.2023.106700
notes:
  - The paper prints -mu in I and leaves T out of N. This model has +mu and counts all seven states.
  - The paper ties no state to a survey indicator. Here the latent, chronic and untreated states are the current smokers, and the susceptible state stands for those who never smoked.
states:
  P: {label: susceptible, initial: 40, bounds: [1, 99.9]}
  IL: {label: latent smokers, initial: 20, bounds: [0.1, 70]}
  IC: {label: chronic smokers, initial: 15, bounds: [0.1, 70]}
  I: {label: untreated, initial: 10, bounds: [0.1, 40]}
  T: {label: treated, initial: 10, bounds: [0.1, 40]}
  C: {label: with cancer, initial: 5, bounds: [0.01, 20]}
  R: {label: recovered, initial: 0, bounds: [0, 40]}
parameters:
  Lambda:
    label: recruitment
    value: 0.002
    bounds: [0.001, 20]
    prior: {distribution: lognormal, centre: 0.5, sd: 2}
  beta1: {label: uptake, value: 0.00012, bounds: [0.00001, 100]}
  beta2: {label: progress through contact, value: 0.002, bounds: [0.00001, 0.05]}
  delta1: {label: return from treatment, value: 0.0032, bounds: [0.0001, 1]}
  delta2: {label: return from cancer, value: 0.00233, bounds: [0.0001, 1]}
  delta3:
    label: treatment of latent smokers
    value: 0.00462
    bounds: [0.0001, 1]
    prior: {distribution: lognormal, centre: 0.02, sd: 2}
  delta4: {label: onset of cancer, value: 0.00023, bounds: [0.00001, 0.1]}
  delta5: {label: recovery, value: 0.000123, bounds: [0.00001, 1]}
  mu: {label: natural death, value: 0.05, bounds: [0.001, 0.2]}
  alpha1: {label: latent to chronic, value: 0.001, bounds: [0.0001, 1]}
  alpha2: {label: chronic to untreated, value: 0.0045, bounds: [0.0001, 1]}
  alpha3: {label: treatment of the untreated, value: 0.000123, bounds: [0.00001, 1]}
  gamma1: {label: extra death of latent smokers, value: 0.007, bounds: [0.00001, 0.2]}
  gamma2: {label: extra death of chronic smokers, value: 0.00023, bounds: [0.00001, 0.2]}
  gamma3: {label: extra death of the untreated, value: 0.00034, bounds: [0.00001, 0.2]}
levers: # treatment is the only way to stop smoking, and nobody relapses from it
  initiation: [beta1]
  quitting: [delta3, alpha3]
definitions:
  N: P + IL + IC + I + T + C + R
  new: beta1/N*log(P*IL + 1)
equations:
  P: Lambda - new + delta1*T + delta2*C - mu*P
  IL: new - beta2*IL*IC - (alpha1 + delta3 + gamma1 + mu)*IL
  IC: beta2*IL*IC + alpha1*IL - (alpha2 + gamma2 + mu)*IC
  I: alpha2*IC - (alpha3 + gamma3 + mu)*I
  T: delta3*IL + alpha3*I - (delta1 + delta4 + delta5 + mu)*T
  C: delta4*T - (delta2 + mu)*C
  R: delta5*T - mu*R
observables:
  never_smoking: P/N
  current_smoking: (IL + IC + I)/N
  tobacco_use: (IL + IC + I)/N
  former_smoking: (T + C + R)/N
total: 100
reproduction:
  infected: [IL, IC, I, T, C, R]
  new_cases: {IL: new}
