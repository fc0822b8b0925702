/// A frailty that a cluster shares. Its likelihood is E[Π(λP + Z·μ)·exp(-Z·ΣM)], with the product over its deaths.
module internal Frailty.Core.Clusters

let count (patients: Patients) : int = Array.max patients.Clusters.Value + 1

/// How many members of its cluster each row stands for.
let copies (patients: Patients) : float[] =
    if patients.Kind = Episode true then Array.create patients.Count 1.0 else patients.Weight

/// What multiplies each cluster's log-likelihood. Its rows agree on that.
let masses (patients: Patients) : float[] =
    let perCluster = Tally.sums (count patients) (Rows.counted patients) (Array.get patients.Clusters.Value)

    Array.map2
        (fun mass members -> if members > 0.0 then mass / members else 0.0)
        (perCluster (Array.get (patients.Mass 1)))
        (perCluster (Array.get (copies patients)))

/// The deaths of the cluster that has most.
let mostDeaths (patients: Patients) : float =
    Tally.sums (count patients) (Rows.deaths patients) (Array.get patients.Clusters.Value) (Array.get (copies patients))
    |> Array.max

/// Whether the rows of most clusters that have several follow each other, as one patient's episodes do.
let areEpisodes (patients: Patients) : bool =
    let rows, starts = Tally.group (count patients) patients.Clusters.Value (Rows.counted patients)

    let follows (own: int[]) =
        own
        |> Array.sortBy (Array.get patients.Entry)
        |> Array.pairwise
        |> Array.forall (fun (a, b) -> patients.Entry[b] >= patients.Exit[a] * (1.0 - 1e-9))

    let several = Array.pairwise starts |> Array.filter (fun (first, until) -> until - first > 1)
    let inTurn = several |> Array.filter (fun (first, until) -> follows rows[first .. until - 1])

    // In a larger cluster only times can tell, and coarse ones meet by chance.
    let continues () =
        let late, ends =
            Rows.lateEntrants patients, set [ for row in rows -> patients.Clusters.Value[row], patients.Exit[row] ]

        let joined = late |> Array.filter (fun row -> ends.Contains(patients.Clusters.Value[row], patients.Entry[row]))

        10 * joined.Length > 9 * late.Length
        && 2 * (Tally.distinct (Rows.pick patients.Entry late)).Length > late.Length

    2 * inTurn.Length > several.Length || continues ()

let private group (patients: Patients) = Tally.group (count patients) patients.Clusters.Value

/// ΣM, each cluster's sum of cumulative hazards at these times, less those at the starts of episodes.
let private exposure (r: Regression) (patients: Patients) (times: float[]) =
    let ends, members = patients.Where(fun row -> times[row] > 0.0), copies patients
    let all = if patients.Kind.IsEpisode then Array.append ends (Rows.lateEntrants patients) else ends

    let order, starts =
        Tally.group (count patients) (all |> Array.map (Array.get patients.Clusters.Value)) (Array.init all.Length id)

    HazardSources.at
        r
        patients.Design
        (order |> Array.map (Array.get all))
        (order |> Array.map (fun k -> (if k < ends.Length then times else patients.Entry)[all[k]]))
    |> HazardSources.summed starts (order |> Array.map (fun k -> if k < ends.Length then members[all[k]] else -members[all[k]]))

/// A death without a background hazard was surely due to the disease.
let private certain (patients: Patients) = patients.Where(fun row -> patients.Died[row] && patients.Rate[row] = 0.0)

let private doubtful (patients: Patients) = patients.Where(fun row -> patients.Died[row] && patients.Rate[row] > 0.0)

/// Under a rescaled background a death's factor is exp(a)·(λP + Z·μ/exp(a)).
let private layOut (r: Regression) (patients: Patients) : ClusterSum.Layout =
    let copies = Array.get (copies patients) >> int
    let rows, starts = doubtful patients |> Array.collect (fun row -> Array.create (copies row) row) |> group patients

    { Exposure = exposure r patients patients.Exit
      Doubtful =
        r.BackgroundPart
        |> Option.fold
            (fun source part -> HazardSources.over (HazardSources.predictor part patients.Design rows) source)
            (Rows.hazardAt r patients patients.Exit rows)
      Rates = Rows.pick patients.Rate rows
      Starts = starts
      Masses = masses patients
      Certain = Tally.sums (count patients) (certain patients) (Array.get patients.Clusters.Value) copies }

let terms (r: Regression) (family: Family) (coordinates: int[]) (patients: Patients) : Term list =
    // A cluster is seen only because all its members reached their entries.
    let entering () =
        read {
            let! law = Read.parameters coordinates family.Law
            and! survived = Read.cumulative (exposure r patients patients.Entry)
            return law.Population survived
        }

    let late =
        if patients.Kind.IsEpisode || (Rows.lateEntrants patients).Length = 0 then
            [||]
        else
            Array.init (count patients) id

    [ ClusterSum.term (layOut r patients) family.Law coordinates
      Rows.sum patients (certain patients) (Rows.hazardAt r patients patients.Exit >> Read.logRate)
      if late.Length > 0 then
          RowFormula.term late (masses patients) (entering ())
      if r.Background.IsSome then
          Rows.sum patients (doubtful patients) (Rescaling.logFactor r patients >> Read.map _.Value) ]

/// The mean and variance of Z, given the cluster's data.
let posteriors
    (r: Regression)
    (family: Family)
    (coordinates: int[])
    (point: float[])
    (patients: Patients)
    : struct (float * float)[] =
    ClusterSum.posteriors (layOut r patients) family.Law coordinates point

/// The central 95% of a posterior with this mean and variance. It is taken as a gamma distribution, which a gamma frailty's is
/// without a background; but as a lognormal one if the frailty's own skewness is nearer to that.
let limits (frailty: Distribution) : float -> float -> Figure =
    let isSkewed (logMoment: float -> int -> float) =
        let m = Array.init 4 (fun k -> exp (logMoment 1.0 k - logMoment 1.0 0))
        m[1] * (m[3] - 3.0 * m[2] * m[1] + 2.0 * m[1] ** 3.0) > 2.5 * (m[2] - m[1] * m[1]) ** 2.0

    let isLognormal = frailty.LogMoment |> Option.exists isSkewed

    fun mean variance ->
        let square = variance / (mean * mean)

        let quantile (z: float) =
            if isLognormal || square < 1e-6 then
                mean * exp (z * sqrt (Elementary.log1p square)) / sqrt (1.0 + square)
            else
                mean
                * square
                * MathNet.Numerics.SpecialFunctions.GammaLowerRegularizedInv(1.0 / square, Inference.normalBelow z)

        if square > 1e-12 && square < infinity then
            { Value = mean; Error = sqrt variance; Lower = quantile -Inference.Z; Upper = quantile Inference.Z }
        else
            Inference.bare mean
