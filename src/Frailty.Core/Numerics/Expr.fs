namespace Frailty.Core

open System.Collections.Generic

type internal Unary =
    | Reciprocal
    | Exponential
    | Logarithm
    | LogOnePlus
    | ExpMinusOne

/// Arithmetic on a cumulative hazard s and some parameters: the record of a user's own population function.
[<RequireQualifiedAccess; NoEquality; NoComparison>]
type internal Expr =
    | Argument
    | Parameter of int
    | Constant of float
    | Sum of Expr * Expr
    | Product of Expr * Expr
    | Apply of Unary * Expr
    | Power of Expr * float
    /// exp(u(s + t) - u(s)) as a series in t, which stays in range where exp u does not.
    | Growth of Expr

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module internal Expr =
    let valueOf (f: Unary) (x: float) : float =
        match f with
        | Reciprocal -> 1.0 / x
        | Exponential -> exp x
        | Logarithm -> log x
        | LogOnePlus -> Elementary.log1p x
        | ExpMinusOne -> Elementary.expm1 x

    let sum (a: Expr) (b: Expr) : Expr =
        match a, b with
        | Expr.Constant x, Expr.Constant y -> Expr.Constant(x + y)
        | Expr.Constant 0.0, other
        | other, Expr.Constant 0.0 -> other
        | _ -> Expr.Sum(a, b)

    let product (a: Expr) (b: Expr) : Expr =
        match a, b with
        | Expr.Constant x, Expr.Constant y -> Expr.Constant(x * y)
        | Expr.Constant 0.0, _
        | _, Expr.Constant 0.0 -> Expr.Constant 0.0
        | Expr.Constant 1.0, other
        | other, Expr.Constant 1.0 -> other
        | _ -> Expr.Product(a, b)

    let apply (f: Unary) (a: Expr) : Expr =
        match a with
        | Expr.Constant x -> Expr.Constant(valueOf f x)
        | _ -> Expr.Apply(f, a)

    let negative (a: Expr) : Expr = product (Expr.Constant -1.0) a
    let quotient (a: Expr) (b: Expr) : Expr = product a (apply Reciprocal b)

    let power (a: Expr) (exponent: Expr) : Expr =
        match a, exponent with
        | Expr.Constant x, Expr.Constant p -> Expr.Constant(x ** p)
        | _, Expr.Constant 0.0 -> Expr.Constant 1.0
        | _, Expr.Constant 1.0 -> a
        | _, Expr.Constant p -> Expr.Power(a, p)
        | _ -> apply Exponential (product exponent (apply Logarithm a))

    let operands (e: Expr) : Expr list =
        match e with
        | Expr.Argument
        | Expr.Parameter _
        | Expr.Constant _ -> []
        | Expr.Sum(a, b)
        | Expr.Product(a, b) -> [ a; b ]
        | Expr.Apply(_, a)
        | Expr.Power(a, _)
        | Expr.Growth a -> [ a ]

    let rec exists (condition: Expr -> bool) (e: Expr) : bool = condition e || List.exists (exists condition) (operands e)

    let uses (parameter: int) (e: Expr) : bool =
        e
        |> exists (function
            | Expr.Parameter index -> index = parameter
            | _ -> false)

    [<Literal>]
    let MostTerms = 1000

    [<Literal>]
    let Deepest = 100

    /// Whether it is small enough to work with. This stops counting at the limits, so it is safe on any expression.
    let isWithinLimits (e: Expr) : bool =
        let rec spend (depth: int) (budget: int) (e: Expr) =
            if budget <= 0 || depth > Deepest then
                -1
            else
                List.fold (spend (depth + 1)) (budget - 1) (operands e)

        spend 1 MostTerms e >= 0

/// Notes what is done to the jets of one space, each of which is known by its address.
[<Sealed>]
type internal Recorder() =
    let known = Dictionary<int, Expr>()

    member _.Item
        with get (at: int): Expr = known[at]
        and set (at: int) (e: Expr) = known[at] <- e

    /// Whether the function looked at a value, and so may do something else at another.
    member val HasLooked: bool = false with get, set
