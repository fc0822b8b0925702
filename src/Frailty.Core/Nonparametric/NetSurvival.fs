namespace Frailty.Core

open System

[<RequireQualifiedAccess>]
type internal Estimator =
    | PoharPerme
    | EdererOne
    | EdererTwo
    | KaplanMeier
    | Crude
    | Hakulinen
    | CumulativeIncidence

/// A curve at one time. Where nobody is followed that long, the figure is NaN.
[<NoComparison>]
type internal CurvePoint =
    {
        Figure: Figure
        AtRisk: float
        /// (Σw)²/Σw²: how many equal patients those at risk are worth.
        Effective: float
    }

/// Survival without a model.
module internal NetSurvival =
    /// The rows that are at risk at some time: a death at time 0 is, a late entry at the time of exit is not.
    let followed (patients: Patients) (rows: int[]) : int[] =
        let isFollowed row = patients.Exit[row] > patients.Entry[row] || patients.Exit[row] = 0.0

        if Tally.isZero patients.Entry || Array.forall isFollowed rows then
            rows
        else
            Array.filter isFollowed rows

    /// 0, the wanted times, and every entry and exit up to the last of them.
    let grid (patients: Patients) (rows: int[]) (wanted: float[]) : float[] =
        let own (times: float[]) = if rows.Length = patients.Count then times else Rows.pick times rows
        Tally.distinctUpTo (Array.max wanted) [ wanted; own patients.Entry; own patients.Exit ]

    /// Limits on the logarithmic scale, since net survival can pass 1. Plain survival keeps its limits below 1.
    let limits (estimator: Estimator) (value: float) (error: float) : Figure =
        if estimator = Estimator.KaplanMeier && value > 0.0 then
            { Inference.survival (Inference.limits (0.0, infinity) (max 0.0 -(log value)) (error / value)) with
                Value = value }
        elif estimator.IsCrude || estimator.IsCumulativeIncidence then
            Inference.limits (0.0, 1.0) value error
        else
            Inference.limits (0.0, infinity) value error

    /// The expected survival at each of the times, whose hazard is the mean of λP over those still in potential follow-up,
    /// weighted by their expected survival (Hakulinen 1982).
    let private expectedInFollowUp (patients: Patients) (rows: int[]) (times: float[]) =
        let potential =
            { patients with
                Exit =
                    patients.Exit
                    |> Array.mapi (fun row exit -> if patients.Died[row] then max exit patients.Survey.Potential[row] else exit) }

        let all = grid potential rows times
        let table = RiskTable(Control.Serial, potential, rows, all, false)
        let counts, (before, after) = table.Counts, table.Sums(RiskSums.Exponential -1.0)

        let survival =
            Array.init all.Length id
            |> Array.scan (fun sofar k -> if k = 0 || counts[k] = 0.0 then sofar else sofar * before[k] / after[k - 1]) 1.0

        times |> Array.map (fun time -> survival[Array.BinarySearch(all, time) + 1])

    let private productLimit
        (estimator: Estimator)
        (patients: Patients)
        (rows: int[])
        (times: float[])
        (asked: float[])
        (table: RiskTable)
        =
        let relative = estimator = Estimator.PoharPerme || estimator = Estimator.EdererTwo
        let background = if relative then table.Background() else fun _ -> 0.0
        let stops = asked |> Array.map (fun time -> Array.BinarySearch(times, time))

        // Kaplan-Meier takes Greenwood's variance.
        let gain k =
            let atRisk, deaths = table.AtRisk k, table.Deaths[k]
            let left = if estimator.IsKaplanMeier && atRisk > deaths then atRisk - deaths else atRisk
            if deaths > 0.0 then table.SquaredDeaths[k] / (atRisk * left) else 0.0

        let found =
            Tally.statesAt stops (struct (1.0, 0.0)) (fun struct (alive, variance) k ->
                struct (alive * exp (background k) * (1.0 - table.Dying k), variance + gain k))

        let expected =
            if estimator = Estimator.EdererOne then
                let all =
                    { patients with
                        Entry = Array.zeroCreate patients.Count
                        Exit = Array.create patients.Count infinity }

                let total = Array.sum (Rows.pick (patients.Mass 1) rows)

                RiskSums.before Control.Serial (RiskSums.Exponential -1.0) all (patients.Mass 1) rows asked
                |> Array.map2 (fun time sum -> if time = 0.0 then 1.0 else sum / total) asked
            elif estimator.IsHakulinen then
                expectedInFollowUp patients (followed patients rows) asked
            else
                Array.create asked.Length 1.0

        fun (k: int) ->
            let stop = Array.BinarySearch(stops, k)
            let struct (survival, variance) = found[stop]
            limits estimator (survival / expected[stop]) (survival / expected[stop] * sqrt variance)

    /// The crude probabilities of death from the disease and from other causes. Their variance is Σ (∂F/∂hazard(j))²·d(j)/Y(j)².
    let private crude (times: float[]) (table: RiskTable) =
        let background = table.Background()
        let steps = Array.init times.Length id
        let alive = steps |> Array.scan (fun alive k -> alive * (1.0 - table.Dying k)) 1.0
        let other = steps |> Array.scan (fun dead k -> dead + alive[k] * background k) 0.0
        let disease k = 1.0 - alive[k + 1] - other[k + 1]

        let curve (probability: int -> float) (direct: float) (k: int) =
            let variance =
                Tally.over (k + 1) (fun j ->
                    if table.Deaths[j] > 0.0 && table.Dying j < 1.0 then
                        let slope = direct * alive[j] - (probability k - probability j) / (1.0 - table.Dying j)
                        slope * slope * (1.0 - table.Dying j) * table.SquaredDeaths[j] / table.AtRisk j ** 2.0
                    else
                        0.0)

            Inference.limits (0.0, 1.0) (probability k) (sqrt variance)

        [| curve disease 1.0; curve (fun k -> other[k + 1]) 0.0 |]

    /// Aalen and Johansen's probability of dying of one cause. Its variance sums the squared influence of each patient at risk.
    let private incidence (patients: Patients) (rows: int[]) (times: float[]) (table: RiskTable) (cause: int) =
        let own =
            RiskTable(
                Control.Serial,
                { patients with
                    Died = patients.Died |> Array.mapi (fun row died -> died && patients.Survey.Causes[row] = cause) },
                rows,
                times,
                false
            )

        let squared =
            RiskTable(Control.Serial, { patients with Weight = patients.Mass 2; Sampling = [||] }, rows, times, false)

        let steps = Array.init times.Length id
        let alive = steps |> Array.scan (fun alive k -> alive * (1.0 - table.Dying k)) 1.0
        let dead = steps |> Array.scan (fun dead k -> dead + alive[k] * own.Dying k) 0.0

        let variance (k: int) (j: int) =
            if table.Deaths[j] = 0.0 then
                0.0
            else
                let forgone = if table.Dying j < 1.0 then (dead[k + 1] - dead[j + 1]) / (1.0 - table.Dying j) else 0.0
                let mean, others = own.Dying j * alive[j] - table.Dying j * forgone, table.SquaredDeaths[j] - own.SquaredDeaths[j]

                (own.SquaredDeaths[j] * (alive[j] - forgone - mean) ** 2.0
                 + others * (forgone + mean) ** 2.0
                 + max 0.0 (squared.AtRisk j - table.SquaredDeaths[j]) * mean * mean)
                / table.AtRisk j ** 2.0

        fun k -> Inference.limits (0.0, 1.0) dead[k + 1] (sqrt (Tally.over (k + 1) (variance k)))

    /// One group's curve at the wanted times, or one for each cause. Crude probabilities have the disease's and then that of
    /// others.
    let curves (control: Control) (estimator: Estimator) (patients: Patients) (group: int[]) (wanted: float[]) : CurvePoint[][] =
        let rows = followed patients group
        let times = grid patients rows wanted
        let weighted = estimator = Estimator.PoharPerme
        let table = RiskTable(control, patients, rows, times, weighted)
        let struct (_, last), struct (first, _) = Tally.rangeOf rows patients.Exit, Tally.rangeOf rows patients.Entry
        let asked = wanted |> Array.distinct |> Array.sort

        // Those whose follow-up ends on the eve of a time count as at risk then.
        let nearlyReaching =
            let timeline = Timeline asked

            let rec reached (row: int) (next: int) =
                if next < asked.Length && FollowUp.reaches asked[next] patients.Exit[row] then
                    next :: reached row (next + 1)
                else
                    []

            let pairs =
                [| for row in rows do
                       if not patients.Died[row] && patients.Exit[row] < Array.last asked then
                           for next in reached row (timeline.UpTo patients.Exit[row]) -> next, patients.Weight[row] |]

            Tally.sums asked.Length (Array.init pairs.Length id) (fun k -> fst pairs[k]) (fun k -> snd pairs[k])

        let allDead = Tally.rowsWhere times.Length (fun k -> table.Dying k = 1.0) |> Array.tryHead

        let squares =
            if weighted then
                RiskSums.before control (RiskSums.Exponential 2.0) patients (patients.Mass 2) rows asked
            else
                [||]

        let point (figure: int -> Figure) (time: float) =
            let k = Array.BinarySearch(times, time)
            let isFinal = allDead |> Option.exists (fun death -> death <= k)
            let isSeen = (FollowUp.reaches time last || isFinal) && (time > first || first = 0.0)

            { Figure = if isSeen then figure k else Inference.bare nan
              AtRisk = table.Counts[k] + nearlyReaching[Array.BinarySearch(asked, time)]
              Effective =
                if weighted && k > 0 && table.Counts[k] > 0.0 then
                    table.AtRisk k ** 2.0 / squares[Array.BinarySearch(asked, time)]
                    + nearlyReaching[Array.BinarySearch(asked, time)]
                else
                    table.Counts[k] + nearlyReaching[Array.BinarySearch(asked, time)] }

        match estimator with
        | Estimator.Crude -> crude times table
        | Estimator.CumulativeIncidence -> Array.init patients.Survey.CauseCount (incidence patients rows times table)
        | Estimator.PoharPerme
        | Estimator.EdererOne
        | Estimator.EdererTwo
        | Estimator.Hakulinen
        | Estimator.KaplanMeier -> [| productLimit estimator patients group times asked table |]
        |> Array.map (fun figure -> wanted |> Array.map (point figure))

    /// The first death of everybody at risk after which others enter. The curve is 0 from then on, whatever becomes of them.
    let earlyZero (patients: Patients) (group: int[]) : float option =
        let rows = followed patients group

        match Tally.rangeOf rows patients.Entry with
        | struct (_, lastEntry) when lastEntry <= 0.0 -> None
        | struct (_, lastEntry) ->
            let times = grid patients rows [| lastEntry |]
            let table = RiskTable(Control.Serial, patients, rows, times, false)
            Seq.init times.Length id |> Seq.tryFind (fun k -> table.Dying k = 1.0) |> Option.map (Array.get times)

    /// The conventional cumulative excess hazard of Andersen and Væth, which Ederer II's survival is the product limit of.
    let cumulativeExcess (patients: Patients) (group: int[]) (wanted: float[]) : Figure[] =
        let rows = followed patients group
        let times = grid patients rows wanted
        let table = RiskTable(Control.Serial, patients, rows, times, false)

        let hazard =
            Array.init times.Length (table.Background())
            |> Array.mapi (fun k background -> table.Dying k - background)
            |> Array.scan (+) 0.0

        let variance =
            Array.init times.Length (fun k ->
                if table.Deaths[k] > 0.0 then table.SquaredDeaths[k] / table.AtRisk k ** 2.0 else 0.0)
            |> Array.scan (+) 0.0

        let last = Array.max (Rows.pick patients.Exit group)

        wanted
        |> Array.map (fun time ->
            let k = Array.BinarySearch(times, time) + 1

            if not (FollowUp.reaches time last) then
                Inference.bare nan
            else
                Inference.limits (-infinity, infinity) hazard[k] (sqrt variance[k]))
