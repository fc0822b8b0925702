/// The regressions that lie inside another: a simpler baseline, or effects that do not change with time.
module internal Frailty.Core.SimplerForms

/// Tells a regression from those inside it.
let key (r: Regression) : string = String.concat "," r.BaselineNames + string r.Size

/// Each with its model's candidate, given the way to make one.
let nests (candidate: Regression -> Candidate) (r: Regression) : Nest list =
    let constantEffects fit =
        [ for c in r.Covariates do
              for k in 0 .. r.BaselineSize - 1 -> r.VaryingName(c, k), Search.coordinate fit (r.Prefix + c.Name) ]

    if r.Covariates |> Array.exists _.Varies then
        [ { Candidate = candidate { r with Covariates = r.Covariates |> Array.map (fun c -> { c with Varies = false }) }
            From = { Same = constantEffects; Further = fun _ -> [] } } ]
    else
        r.Form.Contains r.Placement |> Maximum.nests (fun inner -> candidate { r with Form = inner })

/// The baseline as comparisons see it. Splines are too many to list, so the one that may lie inside is given.
let form (other: BaselineForm) (r: Regression) : Form =
    let contains (form: BaselineForm) =
        match other.Basis, form.Basis with
        | Some inner, Some own when SplineBaseline.isCoarser inner own -> form.Contains r.Placement @ [ Inclusion.at other [] ]
        | _ -> form.Contains r.Placement

    Form.unfold (fun (form: BaselineForm) -> form.Name) contains r.Form

/// Whether the two baselines' parameters of the same name mean the same.
let sharesParameters (first: Regression) (second: Regression) : bool =
    first.Form.Basis.IsNone || second.Form.Basis.IsNone || first.Form.Name = second.Form.Name
