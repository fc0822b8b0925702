module internal Frailty.Core.Baselines

/// Every baseline that has no knots.
let closed: BaselineForm list =
    [ ExponentialBaseline.form; WeibullBaseline.form; GompertzBaseline.form; MakehamBaseline.form ]
