/// Z = exp(σz) for a standard normal z. Its Laplace transform has no closed form.
module internal Frailty.Core.Lognormal

open Frailty.Core.Elementary

/// log √(2π).
[<Literal>]
let LogNormaliser = 0.91893853320467274

/// The logarithm of Z^order·exp(-sZ) times the density of z.
let integrand (sd: float) (order: int) (s: float) : Integrand =
    { Events = float order * sd
      First = { Size = s; Rate = sd }
      Second = { Size = 0.0; Rate = 0.0 }
      Skew = 0.0 }

/// The integrals over z, to about ten digits or, if exact, to nearly all. Derivatives are in s and σ.
[<Sealed>]
type Integrals(exact: bool) =
    let rule, space, total = FrailtyRule exact, JetSpace 1, LogSum 2

    /// The log moments of so many orders from the first on, under the rule that has been fitted to them.
    let integrate (sd: float) (s: float) (first: int) (count: int) =
        let struct (z, logWidth) = rule.Spread space
        let w = Jet.variable 1 (Jet.constant space sd) * z
        let shared = (logWidth - 0.5 * z * z) - Jet.variable 0 (Jet.constant space s) * exp w

        Array.init count (fun k ->
            total.Set(shared, float (first + k), w)

            { F = total.Value - LogNormaliser
              X = total.Slope 0
              Y = total.Slope 1
              XX = total.Curvature(0, 0)
              XY = total.Curvature(1, 0)
              YY = total.Curvature(1, 1) })

    /// log E[Z^order·exp(-sZ)] for so many orders from the first on. Neighbours share their nodes.
    member this.LogMoments(sd: float, s: float, first: int, count: int) : Bivariate[] =
        if (count <= 48 && rule.Fit(integrand sd first s, float (count - 1) * sd)) || count = 1 then
            integrate sd s first count
        else
            Array.append (this.LogMoments(sd, s, first, count / 2)) (this.LogMoments(sd, s, first + count / 2, count - count / 2))

    member this.LogMoment(sd: float, s: float, order: int) : Bivariate = this.LogMoments(sd, s, order, 1)[0]

    /// g(s). Near s = 0 its digits are those of 1 - L = s·E[Z·(1 - exp(-sZ))/(sZ)], which is integrated instead.
    member this.Population(sd: float, s: float) : Bivariate =
        let direct = if s > 0.0 then this.LogMoment(sd, s, 0) else Bivariate.Linear(0.0, 0.0, 0.0)

        if s > 0.0 && direct.F > -0.01 then
            let step = min 0.5 (0.25 / sd)
            space.Reset(int ((sd + 18.0) / step))
            let z = Jet.init space (fun k -> float k * step - 9.0)
            let frailty = exp (sd * z)
            total.Clear()
            total.Add(log (frailty * Jet.expm1OverX (-s * frailty)) - 0.5 * z * z)
            direct.Chain(-log1p(-s * step * exp (total.Value - LogNormaliser)), -1.0, 0.0)
        else
            direct.Chain(0.0 - direct.F, -1.0, 0.0)

let law (exact: bool) (sd: Jet) : Law =
    let integrals = Integrals exact

    // A cluster's lanes have one exposure, and orders that follow each other.
    let logMoments (s: Jet) (orders: int[]) =
        let starts =
            Tally.rowsWhere (s.Space.Count + 1) (fun lane ->
                lane = 0 || lane = s.Space.Count || orders[lane] <> orders[lane - 1] + 1 || s.Lane lane <> s.Lane(lane - 1))

        let all =
            Array.pairwise starts
            |> Array.collect (fun (first, stop) -> integrals.LogMoments(sd.Value, s.Lane first, orders[first], stop - first))

        Jet.ofBivariate s sd (fun lane -> all[lane])

    let logMean (s: float) =
        let both = integrals.LogMoments(sd.Value, s, 0, 2)
        both[1].Plus(both[0].Chain(-both[0].F, -1.0, 0.0))

    { Population = fun s -> Jet.ofBivariate s sd (fun lane -> integrals.Population(sd.Value, s.Lane lane))
      LogMean = fun s -> Jet.ofBivariate s sd (fun lane -> logMean (s.Lane lane))
      LogMoment = logMoments }

/// The mean and variance among the survivors of s when σ is small, where differences of log moments would cancel.
let narrowMoments (sd: float) (s: float) : float * float =
    let f = integrand sd 0 s
    let rule = FrailtyRule true
    rule.Fit f
    let mode = f.Mode
    let atMode = exp (sd * mode)
    let distances = Array.init rule.Count (fun k -> rule.Nodes[k] - mode)
    let gains = distances |> Array.map (fun d -> expm1 (sd * d))

    let weights =
        distances |> Array.mapi (fun k d -> rule.Widths[k] * exp (-s * atMode * gains[k] - d * (mode + 0.5 * d)))

    let expect (values: float[]) = Spectrum.dot weights values / Array.sum weights
    let gain = expect gains
    atMode * (1.0 + gain), atMode * atMode * expect (gains |> Array.map (fun x -> (x - gain) * (x - gain)))
