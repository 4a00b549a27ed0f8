title: Farooq, Ghaffar and Abbas
source: Q. M. Farooq, A. Ghaffar and F. Abbas. Analysis and numerical treatment of chain smokers using advanced fractional operators.
setting: {model: chain, operator: fractal-fractional-ml, scheme: newton, steps: 4000, order: 0.9, dimension: 0.7, until: 100}
omitted:
  - It gives no initial state. We use that of Ahmad et al.
  - Its text gives no orders, step size or end time. We use orders from 0.8 to 1, and 4,000 steps over 100 years.
  - It uses R0 in Theorem 3.4 but gives no formula for it.
  - We run its Newton scheme with the weights derived afresh and the sums started at t = 0.
claims:
  - where: Theorem 1
    about: Positivity, with the last factor S as in equation 37
    says: No state turns negative.
    holds: true
    quantity: positivity
  - where: Theorem 1
    about: Positivity, without that factor as in equation 3
    says: No state turns negative.
    holds: true
    quantity: positivity
    setting: {model: farooq-equation-3}
  - {where: Theorem 2, about: Boundedness, says: Solutions are bounded., holds: true, quantity: boundedness}
  - where: Equation 34
    about: The smoke-free equilibrium (P, O, S, Qt, Qp)
    formulas: [mu/nu, 0, 0, 0, gamma*delta/nu]
    quantity: smoke-free state
  - {about: R0, quantity: r0}
  - where: Theorem 3.4
    about: The equilibrium with smokers
    says: Globally stable where R0 > 1.
    holds: true
    quantity: persistence
    note: We check local stability only.
  - where: Equation 22
    about: The global derivative with w = t^τ
    says: It is the ordinary derivative over w′.
    holds: true
    quantity: change of time
  - where: Equation 45
    about: The third Newton weight, one step back
    formulas: [2^theta*(2*theta^2 + 12*theta + 24) - (6*theta^2 + 23*theta + 24)]
    quantity: newton weight
  - where: The scheme after equation 45
    about: x(1) for Dx = 1 from x = 1, in 10 steps at θ = τ = 1
    says: Its sums start at the third step and leave out the initial value.
    formulas: [0.8]
    quantity: value
    options: {of: x}
    setting: {model: constant-rate, until: 1, steps: 10, order: 1, dimension: 1}
  - where: Equations 6 to 10
    about: The start, at θ = 0.9 and τ = 0.7
    says: The solution starts from the initial values.
    holds: true
    quantity: continuity
    note: The factor t^(τ−1) is unbounded, so the solution starts at an equilibrium and then returns.
  - {about: "The state at t = 100, θ = 0.9 and τ = 0.7", quantity: state}
  - about: The same with the power-law kernel
    quantity: state
    setting: {operator: fractal-fractional}
pictures:
  - kind: orders
    caption: After its Figures 1(a) to 5(a).
    options: &orders {orders: [1, 0.95, 0.9, 0.85, 0.8]}
  - {kind: orders, caption: After its Figures 1(b) to 5(b)., options: *orders, setting: {dimension: 0.5}}
  - kind: lyapunov
    caption: The function of its section 5.1, which it does not draw.
    setting: {operator: integer, order: 1, dimension: 1, until: 3000, scheme: null, steps: null}
