/// The robust covariance H⁻¹(Σ u·u')H⁻¹ of Huber and White, from the scores u of independent units.
module internal Frailty.Core.Robust

/// bread·meat·bread', for a bread with any number of rows.
let sandwich (bread: float[][]) (meat: float[][]) : float[][] =
    bread
    |> Array.map (fun row -> Array.map (Spectrum.dot row) meat)
    |> Array.map (fun half -> Array.map (Spectrum.dot half) bread)

/// The coordinates that have a variance. On a bound a score may be infinite.
let varying (covariance: float[][]) : int[] = Array.init covariance.Length id |> Array.filter (fun i -> covariance[i][i] > 0.0)

/// A fit's uncertainty with the robust covariance. A penalty is a prior, whose precision adds to the scores' variance.
let uncertainty
    (control: Control)
    (model: IModel)
    (patients: Patients)
    (units: Scores.Units)
    (maximum: Attempt)
    (precisions: float[])
    (usual: Uncertainty)
    : Uncertainty =
    let position, chosen =
        Search.position maximum.Objective.Parameters 0.0 maximum.Endpoint.Point, varying usual.Covariance

    let terms = model.With(Map.empty).Objective(maximum.Objective.Region, patients).Terms

    let meat =
        Scores.products control units chosen (fun visitor -> terms |> List.iter (fun term -> term.Split position visitor))
        |> Array.mapi (fun k row -> Array.updateAt k (row[k] + precisions[chosen[k]]) row)

    { usual with
        Covariance = sandwich (usual.Covariance |> Array.map (fun row -> Rows.pick row chosen)) meat }
