/// The actuarial life table of relative survival, with Ederer II's expected survival.
module internal Frailty.Core.Actuarial

/// One interval [a, b), as of its end. Observed and expected survival are cumulative.
[<NoComparison>]
type Line = { Point: CurvePoint; Dead: float; Withdrawn: float; Observed: float; Expected: float }

/// A line for each interval between the rising cuts. Someone who enters late counts from the next interval.
let table (patients: Patients) (cuts: float[]) : Line[] =
    let lines, mass, squares = patients.Lifelines.Value, patients.Mass 1, patients.Mass 2
    let total (weights: float[]) (rows: int[]) = rows |> Array.sumBy (Array.get weights)

    let step (observed: float, expected: float, variance: float) (a: float, b: float) =
        let alive = patients.Where(fun row -> patients.Entry[row] <= a && patients.Exit[row] >= a)

        let dead, withdrawn =
            alive |> Array.filter (fun row -> patients.Exit[row] < b) |> Array.partition (Array.get patients.Died)

        let exposed, deaths = total mass alive - 0.5 * total mass withdrawn, total mass dead
        let chance row = mass[row] * exp (-(lines.Between(row, a, b)))
        let observed = if observed = 0.0 then 0.0 else observed * (1.0 - deaths / exposed)
        let expected = expected * Array.sumBy chance alive / total mass alive

        let variance =
            if exposed > deaths then
                variance + total squares dead / (exposed * (exposed - deaths))
            else
                variance

        let relative = if observed = 0.0 then 0.0 else observed / expected

        { Point =
            { Figure = NetSurvival.limits Estimator.EdererTwo relative (relative * sqrt variance)
              AtRisk = total patients.Weight alive
              Effective = total patients.Weight alive }
          Dead = total patients.Weight dead
          Withdrawn = total patients.Weight withdrawn
          Observed = observed
          Expected = expected },
        (observed, expected, variance)

    Array.pairwise cuts |> Array.mapFold step (1.0, 1.0, 0.0) |> fst

/// The weighted sum of independent groups' lines, with their counts added up.
let standardised (weights: float[]) (lines: Line[]) : Line =
    { Point = Standardisation.average Estimator.EdererTwo weights (lines |> Array.map _.Point)
      Dead = lines |> Array.sumBy _.Dead
      Withdrawn = lines |> Array.sumBy _.Withdrawn
      Observed = Spectrum.dot weights (lines |> Array.map _.Observed)
      Expected = Spectrum.dot weights (lines |> Array.map _.Expected) }

/// The relative survival of each interval alone.
let ofEachInterval (lines: Line[]) : float[] =
    lines
    |> Array.mapi (fun k line -> line.Point.Figure.Value / (if k = 0 then 1.0 else lines[k - 1].Point.Figure.Value))
