/// The names of the parameters that more than one file speaks of.
module internal Frailty.Core.Names

[<Literal>]
let Variance = "frailty.variance"

[<Literal>]
let Index = "frailty.index"

[<Literal>]
let Correlation = "frailty.correlation"
