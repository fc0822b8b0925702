/// Z = exp(w), for a normal w of mean 0. Its coordinate is the standard deviation of w.
module internal Frailty.Core.LognormalFamily

open Frailty.Core.FamilyParts

let family: Family =
    { regular
          "lognormal"
          (fun held at -> [| normalVariance Names.Variance held at |])
          (fun x -> Lognormal.law false x[0])
          (fun x -> Distribution.ofNormalDeviation x[0]) with
        Contains = fun _ _ -> [ DegenerateFamily.atVarianceZero ] }
