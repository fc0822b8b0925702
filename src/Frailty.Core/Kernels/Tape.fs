namespace Frailty.Core

open System
open System.Collections.Generic

/// One operation, with the places of its operands among the steps before it.
[<Struct; NoEquality; NoComparison>]
type internal Step = { Node: Expr; Left: int; Right: int }

/// An expression as a list of steps, in which a part that is used twice is worked out once.
[<Sealed>]
type internal Tape(whole: Expr) =
    let steps =
        let steps, places = ResizeArray<Step>(), Dictionary<Expr, int>(HashIdentity.Reference)

        // A whole power is a product, which is exact for a base that is 0 or negative.
        let rec multiplied (a: Expr) (times: int) =
            if times = 1 then a
            elif times % 2 = 1 then Expr.Product(a, multiplied a (times - 1))
            else let half = multiplied a (times / 2) in Expr.Product(half, half)

        let rec place (e: Expr) : int =
            if not (places.ContainsKey e) then
                places[e] <-
                    match e with
                    | Expr.Power(a, p) when Double.IsInteger p && abs p <= 1024.0 ->
                        place (if p > 0.0 then multiplied a (int p) else multiplied (Expr.Apply(Reciprocal, a)) (int -p))
                    | _ ->
                        let operands = List.map place (Expr.operands e) @ [ 0; 0 ]
                        steps.Add { Node = e; Left = operands[0]; Right = operands[1] }
                        steps.Count - 1

            places[e]

        place whole |> ignore
        steps.ToArray()

    member _.Steps: Step[] = steps

    member _.Value(s: float, parameters: float[]) : float =
        let values = Buffers.ArrayPool<float>.Shared.Rent steps.Length

        for k in 0 .. steps.Length - 1 do
            let a, b = values[steps[k].Left], values[steps[k].Right]

            values[k] <-
                match steps[k].Node with
                | Expr.Argument -> s
                | Expr.Parameter index -> parameters[index]
                | Expr.Constant x -> x
                | Expr.Sum _ -> a + b
                | Expr.Product _ -> a * b
                | Expr.Apply(f, _) -> Expr.valueOf f a
                | Expr.Power(_, p) -> a ** p
                | Expr.Growth _ -> 1.0

        let value = values[steps.Length - 1]
        Buffers.ArrayPool<float>.Shared.Return values
        value

    /// The function of s at given parameters, for one thread.
    member _.OnJets(parameters: Jet[]) : Jet -> Jet =
        let made = Array.zeroCreate<Jet> steps.Length

        fun s ->
            for k in 0 .. steps.Length - 1 do
                let a, b = made[steps[k].Left], made[steps[k].Right]

                made[k] <-
                    match steps[k].Node with
                    | Expr.Argument -> s
                    | Expr.Parameter index -> parameters[index]
                    | Expr.Constant x -> Jet.constant s.Space x
                    | Expr.Sum _ -> a + b
                    | Expr.Product _ -> a * b
                    | Expr.Apply(Reciprocal, _) -> Jet.Reciprocal a
                    | Expr.Apply(Exponential, _) -> exp a
                    | Expr.Apply(Logarithm, _) -> log a
                    | Expr.Apply(LogOnePlus, _) -> Jet.log1p a
                    | Expr.Apply(ExpMinusOne, _) -> Jet.expm1 a
                    | Expr.Power(_, 0.5) -> sqrt a
                    | Expr.Power(_, p) -> exp (p * log a)
                    | Expr.Growth _ -> Jet.constant s.Space 1.0

            made[steps.Length - 1]
