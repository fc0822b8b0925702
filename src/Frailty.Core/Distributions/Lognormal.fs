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

    /// log E[Z^order·exp(-sZ)].
    member _.LogMoment(sd: float, s: float, order: int) : Bivariate =
        rule.Fit(integrand sd order s)
        let struct (z, logWidth) = rule.Spread space
        let w = Jet.variable 1 (Jet.constant space sd) * z
        total.Clear()
        total.Add(float order * w + (logWidth - 0.5 * z * z) - Jet.variable 0 (Jet.constant space s) * exp w)

        { F = total.Value - LogNormaliser
          X = total.Slope 0
          Y = total.Slope 1
          XX = total.Curvature(0, 0)
          XY = total.Curvature(1, 0)
          YY = total.Curvature(1, 1) }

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

    let logMoment (s: Jet) (order: int -> int) =
        Jet.ofBivariate s sd (fun lane -> integrals.LogMoment(sd.Value, s.Lane lane, order lane))

    { Population = fun s -> Jet.ofBivariate s sd (fun lane -> integrals.Population(sd.Value, s.Lane lane))
      LogMean = fun s -> logMoment s (fun _ -> 1) - logMoment s (fun _ -> 0)
      LogMoment = fun s orders -> logMoment s (Array.get orders) }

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
