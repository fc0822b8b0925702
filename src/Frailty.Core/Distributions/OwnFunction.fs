namespace Frailty.Core

open System

/// A user's population function, with all that follows from it. Its parameters are on the user's scale.
[<Sealed>]
type internal OwnFunction(g: Expr, parameters: int) =
    let value, slope, laplace = Tape(Algebra.careful g), Tape(Algebra.derivative g), Tape(Algebra.laplace g)

    // The series' memory grows with the largest cluster, and is kept between passes.
    let moments = Collections.Concurrent.ConcurrentBag<SeriesMoments>()

    let borrow () =
        match moments.TryTake() with
        | true, own -> own
        | _ -> SeriesMoments(laplace, parameters)

    let population (p: Jet[]) =
        let formula = value.OnJets p
        fun (s: Jet) -> Jet.wherePositive s (formula s) (0.0 * s)

    member _.Value(p: float[], s: float) : float = value.Value(s, p)
    member _.Slope(p: float[], s: float) : float = slope.Value(s, p)

    member _.Curvature(p: float[], s: float) : float =
        let _, curvature, _ = Jet.differentiate (fun s -> slope.OnJets (p |> Array.map (Jet.constant s.Space)) s) s
        curvature

    /// g(1), as a jet of the parameters.
    member _.AtOne(p: Jet[]) : Jet = value.OnJets p (Jet.constant p[0].Space 1.0)

    /// Something read from the survivors' moments up to an order.
    member this.Moments(p: float[], s: float, highest: int, read: SeriesMoments -> 'T) : 'T =
        let own = borrow ()
        own.Run(s, p, highest, this.Slope(p, s), -this.Curvature(p, s))
        let found = read own
        moments.Add own
        found

    /// Whether the moments are sound as far as a cluster of so many deaths needs them, over the exposures that it may have.
    member this.ReachesOrder(p: float[], deaths: int) : bool =
        [ 0.03; 0.3; 1.0; 3.0; 10.0 ]
        |> List.forall (fun share ->
            this.Moments(
                p,
                share * float deaths,
                deaths + 5,
                fun found -> Seq.forall (found.Log >> Double.IsFinite) (seq { 1 .. deaths + 5 })
            ))

    /// The limit of g, which is -log P(Z = 0). A bounded g has arrived by the largest floats, or nears its limit as a power of s.
    static member LimitOf(g: float -> float) : float =
        let far (exponent: float) = [| for k in 1..4 -> g (10.0 ** (exponent * float k)) |]

        match [ 75.0; 35.0; 15.0; 5.0; 0.7 ] |> Seq.map far |> Seq.tryFind (Array.forall Double.IsFinite) with
        | Some at when abs (at[3] - at[2]) <= 1e-13 * at[3] -> at[3]
        | Some at ->
            let shrink k = (at[k + 2] - at[k + 1]) / (at[k + 1] - at[k])
            let isGeometric = shrink 1 > 0.0 && shrink 1 < 0.999 && abs (shrink 0 - shrink 1) < 1e-4
            if isGeometric then at[3] + (at[3] - at[2]) * shrink 1 / (1.0 - shrink 1) else infinity
        | None -> infinity

    /// g'(0), also where the formula of g' has no value there.
    member this.Mean(p: float[]) : float =
        match this.Slope(p, 0.0), this.Slope(p, 1e-150), this.Slope(p, 1e-75) with
        | mean, _, _ when not (Double.IsNaN mean) -> mean
        | _, nearer, near -> if nearer > 1.000001 * near then infinity else nearer

    member _.Law(p: Jet[]) : Law =
        let g, mean, values = population p, slope.OnJets p, p |> Array.map _.Value

        let logMoment (s: Jet) (orders: int[]) =
            let own = borrow ()
            let found = own.OnLanes(s, p, values, orders, mean (Jet.variable 0 s))
            moments.Add own
            found - g s

        { Population = g; LogMean = (fun s -> log (mean s)); LogMoment = logMoment }

    member this.Selection(p: Jet[]) : Selection =
        let g, mean, values = population p, slope.OnJets p, p |> Array.map _.Value
        let both s = struct (this.Value(values, s), this.Slope(values, s))

        { Population = g
          Inverse = Selection.inverse (Roots.inverse both) g mean
          LogMean = fun s -> log (mean s)
          Among = fun m s -> g (m + s) - g m
          Used = fun t -> t / g (Jet.constant t.Space 1e30) }
