namespace Frailty.Core

/// Rows as a baseline of jumps sees them, in order of exit.
///
/// All strata's event times are numbered in one run, in which each stratum starts with a place for time 0 that has no jump.
/// A row is at risk at the places after its From, up to and with its Until.
[<Sealed>]
type internal RiskSets private (r: Regression, patients: Patients) =
    static let known = System.Runtime.CompilerServices.ConditionalWeakTable<Patients, Covariate[] * RiskSets>()
    let counted = patients.Where(fun _ -> true)

    let times =
        let deaths, starts =
            Tally.group
                r.Strata.Length
                (Array.init patients.Count (fun row -> r.StratumOf(patients.Design, row)))
                (Rows.deaths patients)

        Array.pairwise starts
        |> Array.map (fun (first, until) ->
            let all = Tally.distinct (Rows.pick patients.Exit deaths[first .. until - 1])
            Tally.rowsWhere all.Length (fun k -> k = 0 || all[k] > Steps.Beyond all[k - 1]) |> Rows.pick all)

    let firsts = times |> Array.scan (fun at own -> at + own.Length + 1) 0
    let size, timelines = Array.last firsts, times |> Array.map (fun own -> Timeline(Array.append [| 0.0 |] own))

    let place (row: int) (time: float) =
        let stratum = r.StratumOf(patients.Design, row)
        firsts[stratum] + timelines[stratum].UpTo(Steps.Beyond time) - 1

    let exits = Array.init patients.Count (fun row -> place row patients.Exit[row])
    let rows, _ = Tally.group size exits counted

    let until, origins =
        Array.init rows.Length (fun k -> exits[rows[k]]),
        Array.init rows.Length (fun k -> firsts[r.StratumOf(patients.Design, rows[k])])

    // Whoever is followed from diagnosis is at risk at time 0 too.
    let from =
        Array.init rows.Length (fun k ->
            if patients.Entry[rows[k]] > 0.0 then place rows[k] patients.Entry[rows[k]] else origins[k])

    let masses, dead = Rows.pick (patients.Mass 1) rows, Tally.rowsWhere rows.Length (fun k -> patients.Died[rows[k]])
    let ofDead (value: int -> float) = Tally.sums size dead (fun k -> until[k]) value
    let deaths, counts = ofDead (Array.get masses), ofDead (fun k -> patients.Weight[rows[k]])

    let columns =
        r.Covariates
        |> Array.map (fun c ->
            let column = patients.Design[c.Column] in Array.init rows.Length (fun k -> (column[rows[k]] - c.Centre) / c.Scale))

    /// Every frailty that a search tries has the same sets.
    static member Of(r: Regression, patients: Patients) : RiskSets =
        match known.TryGetValue patients with
        | true, (covariates, sets) when obj.ReferenceEquals(covariates, r.Covariates) -> sets
        | _ ->
            let sets = RiskSets(r, patients)
            known.AddOrUpdate(patients, (r.Covariates, sets))
            sets

    member _.Size: int = size
    member _.Times: float[][] = times

    /// Each stratum's place for time 0, and then the size.
    member _.Firsts: int[] = firsts

    /// Each row's number among the patients, and then its places, weight and scaled covariates.
    member _.Rows: int[] = rows
    member _.Origins: int[] = origins
    member _.From: int[] = from
    member _.Until: int[] = until
    member _.Masses: float[] = masses
    member _.Columns: float[][] = columns

    /// The rows that end in an event.
    member _.Dead: int[] = dead

    /// The events at each place, by their weights and as a count.
    member _.Deaths: float[] = deaths
    member _.Counts: float[] = counts

    /// For each place, a sum over the rows that end in an event there.
    member _.OfDead(value: int -> float) : float[] = ofDead value

    /// Each row's exp(x·β).
    member _.Relative(point: float[]) : float[] =
        let sums = Array.zeroCreate (Simd.padded rows.Length)
        columns |> Array.iteri (fun j column -> Simd.accumulate sums 0 point[j] column 0 rows.Length)
        Simd.each sums.Length (fun i -> Simd.store sums i (System.Numerics.Vector.Exp(Simd.load sums i)))
        sums

    /// The running sums within each stratum.
    member _.Cumulate(values: float[]) : float[] =
        let sums = Array.zeroCreate size

        for stratum in 0 .. times.Length - 1 do
            for k in firsts[stratum] + 1 .. firsts[stratum + 1] - 1 do
                sums[k] <- sums[k - 1] + values[k]

        sums

    /// For each place, the sum of the values of the spans (low, high] that hold it.
    member inline sets.AtRisk(low: int[], high: int[], [<InlineIfLambda>] value: int -> float) : float[] =
        let sums, firsts = Array.zeroCreate sets.Size, sets.Firsts

        for span in 0 .. low.Length - 1 do
            let own = value span
            sums[high[span]] <- sums[high[span]] + own
            sums[low[span]] <- sums[low[span]] - own

        for stratum in 0 .. firsts.Length - 2 do
            sums[firsts[stratum]] <- 0.0

            for k in firsts[stratum + 1] - 2 .. -1 .. firsts[stratum] + 1 do
                sums[k] <- sums[k] + sums[k + 1]

        sums

    /// One less the Kaplan-Meier estimate just before each place, all strata together, about its mean over the events.
    member sets.Ranks() : float[] =
        let all = Tally.distinct (Array.concat times)
        let timeline = Timeline(Array.append [| 0.0 |] all)
        let at (time: float) = timeline.UpTo(Steps.Beyond time) - 1

        let joining =
            Tally.sums
                (all.Length + 1)
                (Array.init rows.Length id)
                (fun k -> if patients.Entry[rows[k]] > 0.0 then at patients.Entry[rows[k]] else 0)
                (Array.get masses)

        let leaving =
            Tally.sums (all.Length + 1) (Array.init rows.Length id) (fun k -> at patients.Exit[rows[k]]) (Array.get masses)

        let dying = Tally.sums (all.Length + 1) dead (fun k -> at patients.Exit[rows[k]]) (Array.get masses)
        let atRisk = Array.map2 (-) joining leaving |> Array.scan (+) 0.0

        let survival =
            Array.scan
                (fun left k -> if dying[k] > 0.0 then left * (1.0 - dying[k] / atRisk[k]) else left)
                1.0
                (Array.init dying.Length id)

        let ranks =
            times
            |> Array.collect (fun own -> Array.append [| 0.0 |] (own |> Array.map (fun time -> 1.0 - survival[at time])))

        let centre = Spectrum.dot ranks sets.Deaths / Array.sum sets.Deaths
        ranks |> Array.map (fun rank -> rank - centre)

/// A coordinate that multiplies a covariate: by 1, or for the test of proportional hazards by the rank of the time.
[<Struct; NoComparison>]
type internal JumpEffect =
    { Coordinate: int
      Covariate: int
      Power: int }

    /// Each place's value times a power of its rank.
    static member Ranked (ranks: float[]) (power: int) (values: float[]) : float[] =
        if power = 0 then values else Array.init ranks.Length (fun k -> pown ranks[k] power * values[k])

/// A likelihood at the jumps that are best for a point.
[<NoEquality; NoComparison>]
type internal JumpFit =
    {
        Totals: Totals
        Jumps: float[]
        /// How the jumps' logarithms follow each coordinate.
        Slopes: float[][]
        /// The part of each jump that those who die at it are spared.
        Spared: float[]
        /// Each jump's variance, if the others and the coordinates were known.
        Variances: float[]
        /// Applies the inverse of the information in the jumps' logarithms to each of some vectors.
        Solve: float[][] -> float[][]
        /// Gives the visitor each unit's scores: in the coordinates with the jumps following, and then along the given changes
        /// in the jumps' logarithms.
        Split: float[][] -> System.Action<int, float, float[]> -> unit
    }

/// A likelihood whose jumps can be maximised out. Without ranks the effects have the power 0.
type internal IJumpLikelihood =
    /// None where there is no maximum.
    abstract At: control: Control * position: Position * effects: JumpEffect[] * ranks: float[] -> JumpFit option
