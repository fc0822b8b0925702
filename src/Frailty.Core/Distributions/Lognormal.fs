/// Z = exp(σz) for a standard normal z. Its Laplace transform has no closed form.
module internal Frailty.Core.Lognormal

open Frailty.Core.Elementary
open Frailty.Core.LognormalMoments

let law (exact: bool) (sd: Jet) : Law =
    let integrals = Integrals exact

    { Population = fun s -> Jet.ofBivariate s sd (fun lane -> integrals.Population(sd.Value, s.Lane lane))
      LogMean = fun s -> Jet.ofBivariate s sd (fun lane -> integrals.LogMean(sd.Value, s.Lane lane))
      LogMoment = fun s orders -> integrals.LogMoments(sd, s, orders) }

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
