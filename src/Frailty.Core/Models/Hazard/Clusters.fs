/// A frailty that a cluster shares. Its likelihood is E[Π(λP + Z·μ)·exp(-Z·ΣM)], with the product over its deaths.
module internal Frailty.Core.Clusters

let count (patients: Patients) : int = Array.max patients.Clusters.Value + 1

/// The deaths of the cluster that has most.
let mostDeaths (patients: Patients) : float =
    Tally.sums (count patients) (Rows.deaths patients) (Array.get patients.Clusters.Value) (Array.get patients.Weight)
    |> Array.max

let private group (patients: Patients) = Tally.group (count patients) patients.Clusters.Value

/// ΣM, each cluster's sum of cumulative hazards at these times.
let private exposure (r: Regression) (patients: Patients) (times: float[]) =
    let rows, starts = group patients (patients.Where(fun row -> times[row] > 0.0))
    Rows.hazardAt r patients times rows |> HazardSources.summed starts (Rows.pick patients.Weight rows)

/// A death without a background hazard was surely due to the disease.
let private certain (patients: Patients) = patients.Where(fun row -> patients.Died[row] && patients.Rate[row] = 0.0)

let private doubtful (patients: Patients) = patients.Where(fun row -> patients.Died[row] && patients.Rate[row] > 0.0)

/// Under a rescaled background a death's factor is exp(a)·(λP + Z·μ/exp(a)).
let private layOut (r: Regression) (patients: Patients) : ClusterSum.Layout =
    let copies row = int patients.Weight[row]
    let rows, starts = doubtful patients |> Array.collect (fun row -> Array.create (copies row) row) |> group patients

    { Exposure = exposure r patients patients.Exit
      Doubtful =
        r.BackgroundPart
        |> Option.fold
            (fun source part -> HazardSources.over (HazardSources.predictor part patients.Design rows) source)
            (Rows.hazardAt r patients patients.Exit rows)
      Rates = Rows.pick patients.Rate rows
      Starts = starts
      Certain = Tally.sums (count patients) (certain patients) (Array.get patients.Clusters.Value) copies }

let terms (r: Regression) (family: Family) (coordinates: int[]) (patients: Patients) : Term list =
    // A cluster is seen only because all its members reached their entries.
    let entering =
        read {
            let! law = Read.parameters coordinates family.Law
            and! survived = Read.cumulative (exposure r patients patients.Entry)
            return law.Population survived
        }

    let late = if (Rows.lateEntrants patients).Length = 0 then [||] else Array.init (count patients) id

    [ ClusterSum.term (layOut r patients) family.Law coordinates
      Rows.sum patients (certain patients) (Rows.hazardAt r patients patients.Exit >> Read.logRate)
      RowFormula.term late (Array.create late.Length 1.0) entering
      if r.Background.IsSome then
          Rows.sum patients (doubtful patients) (Rescaling.logFactor r patients >> Read.map _.Value) ]

/// E[Z | the cluster's data].
let meanFrailties (r: Regression) (family: Family) (coordinates: int[]) (point: float[]) (patients: Patients) : float[] =
    ClusterSum.meanFrailties (layOut r patients) family.Law coordinates point
