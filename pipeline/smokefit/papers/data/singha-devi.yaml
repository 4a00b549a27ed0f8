title: Singha and Devi (2026)
source: H. I. M. Singha and A. Devi (2026). Fractional-order modeling and analysis of secondhand smoking with sensitivity and control strategies.
setting: {model: secondhand, operator: caputo, scheme: pece, steps: 4000, order: 0.9, until: 100}
omitted:
  - It does not give the WHO series or the fitted parameters behind Tables 3 and 4.
  - It gives no weights, bounds or end time for the control problem. We use weights of 1, controls from 0 to 0.9, and 20 years at phi = 0.2.
  - Its text gives no step size or end time. We use 4,000 steps, and its first start in Table 2 where it names none.
claims:
  - {where: Section 8.2, about: R0 at phi = 0.035, numbers: ["0.237548"], quantity: r0}
  - where: Section 8.2
    about: R0 at phi = 0.2
    numbers: ["1.3574"]
    quantity: r0
    setting: &high {values: {phi: 0.2}}
  - where: Section 8.2
    about: The smoke-free equilibrium (P, S, Q)
    numbers: ["2.14133", "0.00000", "0.00000"]
    says: (2.14133, 0, 0)
    quantity: smoke-free state
  - where: Section 6.1
    about: Sensitivity indices of phi, Lambda, beta, nu, sigma and mu
    formulas:
      - 1
      - 1
      - -beta/(mu + mu1 + beta)
      - -nu/(mu + nu + sigma)
      - -sigma/(mu + nu + sigma)
      - -mu/(mu + nu + sigma) - mu/(mu + mu1 + beta)
    quantity: sensitivity
    options: {of: [phi, Lambda, beta, nu, sigma, mu]}
  - {about: Sensitivity index of mu1, quantity: sensitivity, options: {of: [mu1]}}
  - {where: Theorem 4.1, about: Positivity, says: No state turns negative., holds: true, quantity: positivity}
  - {where: Theorem 4.1, about: Boundedness, says: Solutions are bounded., holds: true, quantity: boundedness}
  - where: Section 3
    about: P + S + Q at t = 100
    says: The states are shares that add up to 1.
    numbers: ["1.00"]
    quantity: value
    options: {of: P + S + Q}
  - where: Theorem 5.2
    about: The smoke-free equilibrium at phi = 0.035
    says: Locally stable, since R0 < 1.
    holds: true
    quantity: smoke-free stability
  - where: Theorem 5.2
    about: The smoke-free equilibrium at phi = 0.2
    says: Unstable, since R0 > 1.
    holds: false
    quantity: smoke-free stability
    setting: *high
  - where: Section 8.2
    about: The equilibrium with smokers at phi = 0.2
    numbers: ["0.8846", "0.7085", "0.8916"]
    quantity: smoking state
    setting: *high
  - where: Section 8.2
    about: The rates at (0.8846, 0.7085, 0.8916), at phi = 0.2
    says: That point is an equilibrium.
    holds: true
    quantity: rates
    options: {at: [0.8846, 0.7085, 0.8916]}
    setting: *high
  - where: Theorem 5.1
    about: Equilibria with smokers at phi = 0.035
    says: There is none, since R0 < 1.
    holds: false
    quantity: smoking equilibria
  - where: Theorem 5.3
    about: Global stability of the smoke-free equilibrium at phi = 0.035
    says: Smoking dies out from every start, since R0 ≤ 1.
    holds: false
    quantity: persistence
  - about: The fold of the backward branch
    quantity: fold
    options: {over: phi}
  - where: Equation 7.7
    about: The coefficient of λ3 in ∂H/∂S, at the initial state
    says: It is beta.
    formulas: [beta]
    quantity: slope
    options: {of: Q, by: S}
    note: The Hamiltonian of equation 7.3 gives beta − delta Q.
  - where: Equation 7.4
    about: The adjoint at half time, for Dx = 1 + u with the cost ∫ x dt up to t = 1
    says: It follows the left-sided Caputo derivative.
    formulas: [(1 - 0.5^theta)/gamma(1 + theta)]
    quantity: adjoint
    setting: {model: constant-rate, until: 1}
    note: The gradient of the cost needs the right-sided derivative.
  - where: Section 8.2
    about: Optimal control at θ = 1
    says: It lowers S and Q.
    holds: true
    quantity: control
    options: {lowers: [S, Q]}
    setting: &ordinary {values: {phi: 0.2}, until: 20, order: 1}
  - where: Section 8.2
    about: Optimal control at θ = 0.9
    says: It lowers S and Q.
    holds: true
    quantity: control
    options: {lowers: [S, Q]}
    setting: &fractional {values: {phi: 0.2}, until: 20}
  - where: Section 8.2
    about: Optimal control and exposure, at θ = 0.9
    says: It lowers P too.
    holds: true
    quantity: control
    options: {lowers: [P]}
    setting: *fractional
    note: This is with our weights. Fewer leave P when fewer take up smoking.
  - where: Table 3
    about: Fits to a WHO series, 2000 to 2020
    says: RMSE 0.052 and R² 0.918 at θ = 1; 0.028 and 0.963 at θ = 0.9.
    quantity: null
    note: The series and the fitted parameters are not given.
  - where: Table 4
    about: The integer model on 52%, 39% and 36% exposed
    says: (47.8, 31.4, 28.6)
    quantity: fit
    options: &surveys {of: P, times: [0, 7, 10.5], percent: [52, 39, 36], free: [Lambda, sigma, P]}
    setting: {order: 1}
    note: Its parameters are not given, so ours are fitted.
  - where: Table 4
    about: The model at θ = 0.9 on the same points
    says: (51.6, 38.2, 35.1)
    quantity: fit
    options: *surveys
    note: Its parameters are not given, so ours are fitted.
  - where: Section 9
    about: Whether the integer model can follow those points
    says: It falls too fast, and misses them.
    holds: false
    quantity: fit
    options: *surveys
    setting: {order: 1}
    note: Three points and three free values say nothing of θ.
  - about: The state at t = 25, with phi = 0.2 and θ = 0.9
    quantity: state
    setting: {values: {phi: 0.2}, until: 25}
  - about: The state at t = 25, with phi = 0.2 and θ = 0.5
    quantity: state
    setting: {values: {phi: 0.2}, until: 25, order: 0.5}
pictures:
  - {kind: sensitivity, caption: After its Figure 1.}
  - kind: orders
    caption: After its Figures 2 to 4, at phi = 0.035.
    options: &orders {orders: [1, 0.9, 0.8, 0.7]}
  - {kind: orders, caption: "After its Figures 5 to 7, at phi = 0.2.", options: *orders, setting: *high}
  - kind: starts
    caption: After its Figure 8, at phi = 0.035, from the starts of its Table 2.
    options: &starts
      starts: [[0.75, 0.15, 0.1], [0.65, 0.2, 0.15], [0.55, 0.25, 0.2], [0.45, 0.3, 0.25], [0.4, 0.4, 0.2]]
  - {kind: starts, caption: "After its Figure 9, at phi = 0.2.", options: *starts, setting: *high}
  - {kind: phases, caption: "After its Figure 10, at phi = 0.035.", options: *starts}
  - kind: phases
    caption: After its Figure 11, at phi = 0.2.
    options: *starts
    setting: {values: {phi: 0.2}, until: 1000, steps: 20000}
  - {kind: control, caption: "After its Figure 12, at phi = 0.2.", setting: *ordinary}
  - {kind: control, caption: "After its Figure 12, at phi = 0.2.", setting: *fractional}
  - {kind: bifurcation, caption: Not in the paper. It shows the equilibria that exist while R0 < 1.}
