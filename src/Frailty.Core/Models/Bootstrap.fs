/// The parametric bootstrap of a likelihood ratio.
module internal Frailty.Core.Bootstrap

open System

/// The ends of follow-up for unweighted patients.
/// A survivor keeps their own. For the dead it is drawn from the later censoring times, by the reverse Kaplan-Meier curve.
let followUp (patients: Patients) : Random -> float[] =
    let order = Array.init patients.Count id |> Array.sortBy (fun row -> patients.Exit[row], not patients.Died[row])
    let entries = Array.sort patients.Entry

    let rec enteredBefore time count =
        if count < entries.Length && entries[count] < time then enteredBefore time (count + 1) else count

    let censor (entered: int, total: float) (place: int, row: int) =
        let entered = enteredBefore patients.Exit[row] entered

        entered,
        (if patients.Died[row] then
             total
         else
             total - log (max 1e-30 (1.0 - 1.0 / float (max 1 (entered - place)))))

    let hazards = Array.indexed order |> Array.scan censor (0, 0.0) |> Array.tail |> Array.map snd

    fun random ->
        order
        |> Array.mapi (fun place row ->
            if patients.Died[row] then
                let found = Array.BinarySearch(hazards, hazards[place] + Sampling.exponential random)
                patients.Exit[order[min (order.Length - 1) (max place (if found < 0 then ~~~found else found))]]
            else
                patients.Exit[row])
        |> Array.permute (Array.get order)

/// The ends of the intervals in which grouped deaths are counted; None unless the patients share one set.
/// A stretch without a death is cut like the interval before it.
let intervalEnds (patients: Patients) : float[] option =
    let seen =
        Rows.deaths patients
        |> Array.map (fun row -> patients.Lower.Value[row], patients.Exit[row])
        |> Array.distinct
        |> Array.sort

    let isBefore (a: float) (b: float) = a < b || FollowUp.areTied a b

    let filled (from: float) (until: float) (width: float) =
        let count = if isBefore until from then 0 else int (Math.Clamp(Math.Round((until - from) / width), 1.0, 1e5))
        Array.init count (fun k -> if k = count - 1 then until else from + (until - from) * float (k + 1) / float count)

    if
        seen |> Array.forall (fun (lower, upper) -> lower < upper)
        && Array.pairwise seen |> Array.forall (fun (a, b) -> isBefore (snd a) (fst b))
    then
        let nexts = Array.append (Array.map fst seen[1..]) [| Array.max patients.Exit |]

        Some
            [| 0.0
               yield! filled 0.0 (fst seen[0]) (snd seen[0] - fst seen[0])
               for (lower, upper), next in Array.zip seen nexts do
                   upper
                   yield! filled upper next (upper - lower) |]
    else
        None

/// Drawn deaths as the data would show them: each in its interval, as far as that lies inside the patient's follow-up.
let grouped (ends: float[]) (followUp: float[]) (drawn: Patients) : Patients =
    let interval (row: int) =
        let found = Array.BinarySearch(ends, drawn.Exit[row])
        let k = Math.Clamp((if found < 0 then ~~~found else found), 1, ends.Length - 1)

        if drawn.Died[row] then
            max drawn.Entry[row] ends[k - 1], min followUp[row] ends[k]
        else
            drawn.Exit[row], drawn.Exit[row]

    let lower, upper = Array.init drawn.Count interval |> Array.unzip
    { drawn with Exit = upper; Detail = Grouped lower }.WithExitRates()

/// The same outcomes with the covariates and clusters that another model reads.
let private asReadBy (other: Patients) (drawn: Patients) =
    { drawn with
        Design = other.Design
        Detail =
            match drawn.Detail, other.Detail with
            | WithRecurrences own, WithRecurrences theirs -> WithRecurrences { own with Columns = theirs.Columns }
            | Grouped lower, _ -> Grouped lower
            | _, theirs -> theirs }

/// The likelihood ratio of a sample drawn from the simpler model; NaN if there is none.
/// Where a parameter runs away the likelihood has nearly reached its supremum, which is all that the ratio needs.
let statistic (control: Control) (simpler: IModel) (wider: IModel) (asWiderReads: Patients) (drawn: Patients) : float =
    let highest (model: IModel) patients = (Search.best (model.Fit(control, patients))).Value
    let gain = highest wider (asReadBy asWiderReads drawn) - highest simpler drawn
    if Double.IsFinite gain then max 0.0 (2.0 * gain) else nan

/// The share of the replicates, with the data among them, whose statistic is at least the observed one.
let pValue (observed: float) (replicates: float[]) : float =
    match Array.filter Double.IsFinite replicates with
    | [||] -> nan
    | used -> (1.0 + float (used |> Array.filter (fun x -> x >= observed - 1e-6)).Length) / float (1 + used.Length)
