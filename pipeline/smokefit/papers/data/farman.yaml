title: Farman et al. (2025)
source: M. Farman, N. Asghar, M. U. Saleem, K. S. Nisar, K. Hosseini and M. Hafez (2025). Predictive and global effect of active smoker in asthma dynamics with Caputo fractional derivative.
setting: {model: asthma-printed, operator: caputo, scheme: newton, steps: 2000, order: 0.9, until: 100}
omitted:
  - It gives no initial state. We use (10000, 3000, 1500, 500, 300, 200).
  - It lists mu1 twice and no mu3. We read the second, 0.01, as mu3.
  - Its text gives no orders, step size or end time. We use orders from 0.8 to 1, and 2,000 steps over 100 years.
  - Unless a row says "balanced", we use its equation 9 as printed.
  - We run its Newton scheme with the weights derived afresh and the sums started at t = 0.
claims:
  - {where: Lemma 1, about: Positivity, says: No state turns negative., holds: true, quantity: positivity}
  - {where: Equation 9, about: Balance of flows, says: People move between six groups., holds: true, quantity: balance}
  - {where: Equation 16, about: Boundedness, says: The total is bounded., holds: true, quantity: boundedness}
  - where: Equation 16
    about: Boundedness, with L balanced
    says: The total is bounded.
    holds: true
    quantity: boundedness
    setting: &balanced {model: asthma}
    note: phi is above mu3, so B3 gains more than it loses to death.
  - where: Equation 18
    about: The rates at E0 = (25000, 0, 0, 0, 0, 0)
    says: E0 is an equilibrium.
    holds: true
    quantity: rates
    options: {at: [25000, 0, 0, 0, 0, 0]}
  - where: Theorem 4
    about: The equilibrium E*
    says: It is a globally stable state of the population where R0 > 1.
    holds: true
    quantity: linear equilibrium
  - {about: The index of its equation 23, quantity: r0}
  - where: Equation 23
    about: R0 as a threshold
    says: It comes from the next-generation matrix.
    holds: true
    quantity: next generation
    note: The model is linear, and people start to smoke without contact.
  - where: Equation 27
    about: Sensitivity indices of alpha3, rho3, mu3 and phi
    formulas: [1, -rho3/(rho3 + mu3 - phi), -mu3/(rho3 + mu3 - phi), phi/(rho3 + mu3 - phi)]
    quantity: sensitivity
    options: {of: [alpha3, rho3, mu3, phi]}
  - where: Section 5
    about: Eigenvalues under feedback with the gains 1 to 6
    numbers: ["-0.2593", "-0.279", "-0.3207", "-0.5911", "-1.2106", "-1.2687"]
    quantity: feedback
    options: &loop
      gains: [1, 2, 3, 4, 5, 6]
      target: {N: 25000, A: 0, L: 0, B1: 0, B2: 0, B3: 0}
  - {where: Section 5, about: Stability under that feedback, says: Stable., holds: true, quantity: feedback, options: *loop}
  - where: After equation 78
    about: The third Newton weight, one step back
    says: It has only the first of two terms.
    formulas: [2^theta*(2*theta^2 + 12*theta + 24)]
    quantity: newton weight
  - where: Equation 73
    about: x(1) for Dx = 1 from x = 1, in 10 steps
    says: Its sums start at the third step.
    formulas: [1 + 0.8^theta/gamma(1 + theta)]
    quantity: value
    options: {of: x}
    setting: {model: constant-rate, until: 1, steps: 10}
  - where: Figures 9 to 14
    about: The effect of a lower order, at t = 100
    says: Every state grows more slowly.
    holds: true
    quantity: lower order
    options: {falls: [N, A, L, B1, B2, B3]}
  - {about: "The state at t = 100 and θ = 0.9, with L balanced", quantity: state, setting: *balanced}
pictures:
  - {kind: sensitivity, caption: "After its Figure 3, for the largest of its three ratios."}
  - kind: r0-map
    caption: After its Figure 2, as a map in place of a surface.
    options: {over: [[alpha3, [0.01, 0.1]], [rho3, [0.012, 0.05]]]}
  - kind: phases
    caption: After its Figures 4 to 8, for three of their pairs of states.
    options: {starts: [[10000, 3000, 1500, 500, 300, 200]]}
  - {kind: feedback, caption: "The loop of its section 5, aimed at its E0.", options: *loop, setting: {until: 5}}
  - kind: orders
    caption: After parts (a) and (c) of its Figures 9 to 14.
    options: &orders {orders: [1, 0.95, 0.9, 0.85, 0.8]}
  - {kind: contours, caption: After parts (b) and (d) of its Figures 9 to 14., options: *orders}
