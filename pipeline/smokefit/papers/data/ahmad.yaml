title: Ahmad et al. (2022)
source: A. Ahmad, M. Farman, A. Ghafar, M. Inc, M. O. Ahmad and N. Sene (2022). Analysis and simulation of fractional order smoking epidemic model. Computational and Mathematical Methods in Medicine, doi:10.1155/2022/9683187.
setting: {model: quitting, operator: atangana-baleanu, scheme: lagrange, steps: 2000, order: 0.9, until: 50}
omitted:
  - Its text gives no orders, step size or end time. We use orders from 0.8 to 1, and 2,000 steps over 50 years.
  - It prints the model in two forms. Unless a row says otherwise, we use that of its equations 18 to 23.
  - Its Sumudu iteration solves the same equations as its Lagrange scheme, so we run only the scheme.
claims:
  - {where: Equation 24, about: R0, numbers: ["0.431034"], quantity: r0}
  - where: Section 4
    about: The smoke-free equilibrium (P, L, S, Q, R)
    formulas: [1, 0, 0, 0, 0]
    quantity: smoke-free state
  - where: Equations 25 and 26
    about: Its eigenvalues
    formulas:
      - -a
      - -a
      - -a
      - (-2*a - d - f + sqrt(d^2 + 2*d*f - 4*d*e*f + f^2))/2
      - (-2*a - d - f - sqrt(d^2 + 2*d*f - 4*d*e*f + f^2))/2
    quantity: smoke-free stability
  - {where: Theorem 5, about: Its stability, says: Locally stable., holds: true, quantity: smoke-free stability}
  - where: Equations 18 to 23
    about: Balance of flows, with b P S in L
    says: People move between five groups.
    holds: true
    quantity: balance
  - where: Equations 9 and 38
    about: Balance of flows, with b P L in L
    says: People move between five groups.
    holds: true
    quantity: balance
    setting: {model: quitting-printed}
  - about: The total at t = 50 and θ = 1, with b P L in L; it starts at 1
    quantity: value
    options: {of: N}
    setting: {model: quitting-printed, order: 1}
  - where: Equation 10
    about: Positivity, where the loss (a + d) lacks its factor S
    says: The states count people.
    holds: true
    quantity: positivity
    setting: {model: ahmad-equation-10}
  - where: Theorem 6
    about: Whether R0 can exceed 1
    says: It treats the case R0 > 1.
    holds: true
    quantity: largest r0
    note: R0 is a product of three factors below 1, so the theorem's case never arises.
  - about: R0 at b = 0.5 and d = 0.11
    quantity: r0
    setting: &lasting {values: {b: 0.5, d: 0.11}}
  - where: Section 4.1
    about: The long run at b = 0.5 and d = 0.11
    says: Smoking dies out where R0 < 1.
    holds: false
    quantity: persistence
    setting: *lasting
    note: R0 counts relapse and leaves out initiation.
  - where: Figures 1 to 5
    about: The effect of a lower order, at t = 20
    says: P and R fall, while L, S and Q rise.
    holds: true
    quantity: lower order
    options: &trend {falls: [P, R], rises: [L, S, Q]}
    setting: {until: 20}
  - where: Figures 1 to 5
    about: The same at t = 50
    says: P and R fall, while L, S and Q rise.
    holds: true
    quantity: lower order
    options: *trend
    note: The paper names no time, and the curves of R cross between these two.
  - where: Equations 42 to 46
    about: The start, at θ = 0.9
    says: The solution starts from the initial values.
    holds: true
    quantity: continuity
    note: This is a property of the operator.
  - {about: The state at t = 50 and θ = 0.9, quantity: state}
  - about: The same with the Caputo-Fabrizio operator
    quantity: state
    setting: {operator: caputo-fabrizio}
pictures:
  - kind: orders
    caption: After its Figures 1 to 5, with b P S in L.
    options: &orders {orders: [1, 0.95, 0.9, 0.85, 0.8]}
  - kind: orders
    caption: The same with b P L in L, as in its equation 38.
    options: *orders
    setting: {model: quitting-printed}
  - kind: bifurcation
    caption: Not in the paper. At d = 0.11, smoking can last although R0 does not depend on b.
    options: {over: [[b, [0.01, 1]]]}
    setting: {values: {b: 0.5, d: 0.11}, operator: integer, order: 1}
