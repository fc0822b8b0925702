/// Rewrites a user's population function into the forms that the likelihoods need.
module internal Frailty.Core.Algebra

let private one = Expr.Constant 1.0
let private isFixed (e: Expr) = not (Expr.exists _.IsArgument e)

/// The derivative in s.
let rec derivative (e: Expr) : Expr =
    match e with
    | Expr.Argument -> one
    | Expr.Parameter _
    | Expr.Constant _ -> Expr.Constant 0.0
    | Expr.Sum(a, b) -> Expr.sum (derivative a) (derivative b)
    | Expr.Product(a, b) -> Expr.sum (Expr.product (derivative a) b) (Expr.product a (derivative b))
    | Expr.Power(a, p) -> Expr.product (Expr.product (Expr.Constant p) (derivative a)) (Expr.power a (Expr.Constant(p - 1.0)))
    | Expr.Apply(Reciprocal, a) -> Expr.product (Expr.negative (derivative a)) (Expr.product e e)
    | Expr.Apply(Exponential, a)
    | Expr.Growth a -> Expr.product (derivative a) e
    | Expr.Apply(ExpMinusOne, a) -> Expr.product (derivative a) (Expr.apply Exponential a)
    | Expr.Apply(Logarithm, a) -> Expr.quotient (derivative a) a
    | Expr.Apply(LogOnePlus, a) -> Expr.quotient (derivative a) (Expr.sum one a)

/// x, if the expression is 1 + x.
let rec private lessOne (e: Expr) =
    match e with
    | Expr.Constant 1.0 -> Some(Expr.Constant 0.0)
    | Expr.Sum(a, b) ->
        lessOne a
        |> Option.map (fun rest -> Expr.sum rest b)
        |> Option.orElseWith (fun () -> lessOne b |> Option.map (Expr.sum a))
    | _ -> None

/// u, if the expression is exp u.
let private exponentOf (e: Expr) =
    match e with
    | Expr.Apply(Exponential, u) -> Some u
    | Expr.Power(a, p) -> lessOne a |> Option.map (fun x -> Expr.product (Expr.Constant p) (Expr.apply LogOnePlus x))
    | Expr.Apply(Reciprocal, a) -> lessOne a |> Option.map (Expr.apply LogOnePlus >> Expr.negative)
    | _ -> None

/// The same function with log(1 + x) and exp x - 1 in the forms that keep their digits near x = 0.
let rec careful (e: Expr) : Expr =
    let cancelled (constant: Expr) (other: Expr) =
        match constant, other with
        | Expr.Constant -1.0, _ -> exponentOf other |> Option.map (Expr.apply ExpMinusOne)
        | Expr.Constant 1.0, Expr.Product(Expr.Constant -1.0, x) ->
            exponentOf x |> Option.map (Expr.apply ExpMinusOne >> Expr.negative)
        | _ -> None

    match e with
    | Expr.Sum(a, b) ->
        let a, b = careful a, careful b
        cancelled a b |> Option.orElse (cancelled b a) |> Option.defaultValue (Expr.Sum(a, b))
    | Expr.Apply(Logarithm, a) ->
        match lessOne a with
        | Some x -> Expr.apply LogOnePlus (careful x)
        | None -> Expr.Apply(Logarithm, careful a)
    | Expr.Apply(f, a) -> Expr.Apply(f, careful a)
    | Expr.Product(a, b) -> Expr.Product(careful a, careful b)
    | Expr.Power(a, p) -> Expr.Power(careful a, p)
    | Expr.Argument
    | Expr.Parameter _
    | Expr.Constant _
    | Expr.Growth _ -> e

/// exp(-g), up to a factor without s. The series of a logarithm can be far wilder than that of its argument, so a logarithm is
/// undone wherever it can be: -log(p + q·exp(-s)) gives p + q·exp(-s).
let laplace (g: Expr) : Expr =
    let rec raised (factor: Expr) (e: Expr) =
        match e, factor with
        | _ when isFixed e -> one
        | Expr.Sum(a, b), _ -> Expr.product (raised factor a) (raised factor b)
        | Expr.Product(a, b), _ when isFixed a -> raised (Expr.product factor a) b
        | Expr.Product(a, b), _ when isFixed b -> raised (Expr.product factor b) a
        | Expr.Apply(Logarithm, a), Expr.Constant p when p > 0.0 -> Expr.power a factor
        | Expr.Apply(LogOnePlus, a), Expr.Constant p when p > 0.0 -> Expr.power (Expr.sum one a) factor
        | _ -> Expr.Growth(Expr.product factor e)

    raised (Expr.Constant -1.0) g
