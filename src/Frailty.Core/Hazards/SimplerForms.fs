/// The regressions that lie inside another: a simpler baseline, or effects that do not change with time.
module internal Frailty.Core.SimplerForms

/// Tells a regression from those inside it.
let key (r: Regression) : string = String.concat "," r.BaselineNames + string r.Size

/// The forms inside one, in every stratum at once.
let private contains (r: Regression) (form: BaselineForm) =
    let together (each: Inclusion<BaselineForm> list) =
        let starts = each |> List.choose _.Starts

        { each.Head with
            Where = each |> List.collect _.Where
            Starts =
                each.Head.Starts
                |> Option.map (fun _ ->
                    { Same = fun fit -> starts |> List.collect (fun own -> own.Same fit)
                      Further =
                        fun fit -> starts |> List.map (fun own -> own.Further fit) |> List.transpose |> List.map List.concat }) }

    r.Placements |> Seq.map form.Contains |> List.transpose |> List.map together

/// Each with its model's candidate, given the way to make one.
let nests (candidate: Regression -> Candidate) (r: Regression) : Nest list =
    let constant (c: Covariate) = { r.Factor(c, 0) with Varies = false }

    let constantEffects fit =
        [ for c in r.Covariates do
              for k, name in Array.indexed (r.NamesOf c) ->
                  name, (if k > 0 && r.Variation.Value.Basis.HasLevel then 0.0 else Search.coordinate fit (r.Prefix + c.Name)) ]

    if r.Varies then
        [ { Candidate = candidate { r with Covariates = Array.map constant r.Covariates }
            From = { Same = constantEffects; Further = fun _ -> [] } } ]
    else
        contains r r.Form |> Maximum.nests (fun inner -> candidate { r with Form = inner })

let private isWithin (inner: TimeBasis) (outer: TimeBasis) = (outer.Functions.Expressing inner.Functions).IsSome

/// The baseline as comparisons see it. Splines are too many to list, so the one that may lie inside is given.
let form (other: BaselineForm) (r: Regression) : Form =
    let contains (form: BaselineForm) =
        match other.Basis, form.Basis with
        | Some inner, Some own when
            inner.Size < own.Size && other.Evaluation.IsOnLogTime = form.Evaluation.IsOnLogTime && isWithin inner own
            ->
            contains r form @ [ Inclusion.at other [] ]
        | _ -> contains r form

    Form.unfold (fun (form: BaselineForm) -> form.Name) contains r.Form

/// Whether an effect can vary in the second regression as it does in the first.
let variesWithin (first: Regression) (second: Regression) : bool =
    not first.Varies || (second.Varies && isWithin first.Variation.Value.Basis second.Variation.Value.Basis)

/// Whether the two baselines' parameters of the same name mean the same.
let sharesParameters (first: Regression) (second: Regression) : bool =
    first.Form.Basis.IsNone || second.Form.Basis.IsNone || first.Form.Name = second.Form.Name
