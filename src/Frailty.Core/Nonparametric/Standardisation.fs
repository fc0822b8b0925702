/// Standardising for age: by averaging the curves of age groups, or by weighting the patients (Brenner and others 2004).
module internal Frailty.Core.Standardisation

/// The class of a value, among those that start at minus infinity and at each of the rising cuts.
let classOf (cuts: float[]) (value: float) : int =
    let found = System.Array.BinarySearch(cuts, value)
    if found >= 0 then found + 1 else ~~~found

/// Each class's share of these rows' weight.
let shares (count: int) (classes: int[]) (weights: float[]) (rows: int[]) : float[] =
    let sums = Tally.sums count rows (Array.get classes) (Array.get weights)
    sums |> Array.map (fun sum -> sum / Array.sum sums)

/// What multiplies the weight of each of these rows, so that their classes have the standard's shares.
let factors (standard: float[]) (classes: int[]) (weights: float[]) (rows: int[]) : float[] =
    let observed = shares standard.Length classes weights rows

    rows
    |> Array.map (fun row -> if observed[classes[row]] > 0.0 then standard[classes[row]] / observed[classes[row]] else 0.0)

/// The weighted sum of independent groups' curves at one time.
let average (estimator: Estimator) (weights: float[]) (points: CurvePoint[]) : CurvePoint =
    let value = Array.fold2 (fun total w (p: CurvePoint) -> total + w * p.Figure.Value) 0.0 weights points

    let error =
        sqrt (Array.fold2 (fun total w (p: CurvePoint) -> total + (w * p.Figure.Error) ** 2.0) 0.0 weights points)

    { Figure = NetSurvival.limits estimator value error
      AtRisk = points |> Array.sumBy _.AtRisk
      Effective = points |> Array.sumBy _.Effective }
