title: Shah et al. (2023)
source: I. Shah, Eiman, H. Alrabaiah, B. Ozdemir and A. u. R. Irshad (2023). Using advanced analysis together with fractional order derivative to investigate a smoking tobacco cancer model. Results in Physics, doi:10.1016/j.rinp.2023.106700.
setting: {model: cancer, operator: caputo, scheme: lagrange, steps: 2000, order: 0.9, until: 100}
omitted:
  - It gives no step size. We use 2,000 steps. Its plots count time in days; the numbers are the same in any unit.
  - It ties no state to a survey indicator. We count IL, IC and I as the smokers.
  - Unless a row says "as printed", we use +mu in the loss from I and count T in N.
  - Its Runge-Kutta solution is that of order 1, which we draw with its Lagrange scheme.
claims:
  - where: Equation 1
    about: Balance of flows, as printed with −mu in I
    says: mu is the death rate of every compartment.
    holds: true
    quantity: balance
    setting: &printed {model: cancer-printed}
  - where: Equation 4
    about: Boundedness, as printed
    says: The total is bounded.
    holds: true
    quantity: boundedness
    setting: *printed
  - {where: Equation 4, about: Boundedness, says: The total is bounded., holds: true, quantity: boundedness}
  - {where: After equation 4, about: Positivity, says: No state turns negative., holds: true, quantity: positivity}
  - where: Equation 1 and Table 2
    about: N at the start, as printed without T
    numbers: ["100"]
    quantity: value
    options: {of: N}
    setting: {model: cancer-printed, until: 0}
  - where: Disease-free equilibrium
    about: The smoke-free equilibrium
    formulas: [Lambda/mu, 0, 0, 0, 0, 0, 0]
    quantity: smoke-free state
  - where: Equation 9
    about: R0
    says: Its formula depends on the states, and at the smoke-free state is beta1/N.
    formulas: [beta1*mu/Lambda]
    quantity: r0
  - {where: Main results, about: The strength number, says: It is negative., holds: false, quantity: strength}
  - where: Discussion
    about: The smoke-free equilibrium
    says: The spread dies out.
    holds: true
    quantity: smoke-free stability
  - where: Discussion
    about: The smoke-free equilibrium, as printed
    says: The spread dies out.
    holds: true
    quantity: smoke-free stability
    setting: *printed
  - where: Figures 5 and 6
    about: The effect of a lower order, at t = 100
    says: Decay is faster at a lower order.
    holds: true
    quantity: lower order
    options: {falls: [P, IL, C]}
  - where: Figures 5 and 6
    about: The same at t = 0.5
    says: Decay is faster at a lower order.
    holds: true
    quantity: lower order
    options: {falls: [P, IL, C]}
    setting: {until: 0.5}
  - {about: The state at t = 100 and θ = 0.9, quantity: state}
pictures:
  - kind: r0-map
    caption: After its Figure 2, as a map in place of a surface, with R0 at the smoke-free state.
    options: {over: [[beta1, [0.00001, 0.2]], [mu, [0.01, 0.2]]]}
  - kind: orders
    caption: After its Figures 3 and 4 (θ = 1) and 5 and 6.
    options: &orders {orders: [1, 0.98, 0.96, 0.94, 0.92, 0.9]}
  - {kind: orders, caption: The same for the equations as printed., options: *orders, setting: *printed}
  - {kind: lyapunov, caption: "The two derivatives that it studies, and does not draw.", setting: {order: 1}}
