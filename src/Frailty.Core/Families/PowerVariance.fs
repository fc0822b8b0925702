/// The power variance frailty of mean 1, with any index below 1.
module internal Frailty.Core.PowerVarianceFamily

let family: Family =
    CompoundPoissonFamily.upTo
        "pvf"
        1.0
        [ Inclusion.at InverseGaussianFamily.family [ Names.Index, 0.5 ]
          |> Inclusion.startingAt [ Names.Index, log 3.0 ] []
          Inclusion.at CompoundPoissonFamily.family [] |> Inclusion.startingAt [] [] ]
