/// What a registry tabulates from a fit: survival, crude probabilities of death and years of life, for patients and their
/// averages.
///
/// With S the model's overall survival, he its excess hazard and SP = exp(-ΛP), from a time g until t:
///     death from the disease ∫ S·he,   from other causes ∫ S·λP,   years lived ∫ S,   expected years ∫ SP.
/// Each is divided by its survival at g. An average is the ratio of the two averages.
module internal Frailty.Core.Measures

open System

/// A value with its gradient in the coordinates.
[<Struct; NoComparison>]
type Sloped = { At: float; Slopes: float[] }

let private combine (a: float) (x: Sloped) (b: float) (y: Sloped) =
    { At = a * x.At + b * y.At; Slopes = Array.map2 (fun p q -> a * p + b * q) x.Slopes y.Slopes }

let private less (x: Sloped) (y: Sloped) = combine 1.0 x -1.0 y
let private over (x: Sloped) (y: Sloped) = { combine (1.0 / y.At) x (-x.At / (y.At * y.At)) y with At = x.At / y.At }

[<NoEquality; NoComparison>]
type Request =
    {
        Model: IModel
        Region: int
        Fitted: Forecasts.Fitted
        Control: Control
        Given: float
        /// Rising, and none before the given time. For a whole life there is one, and each patient has an end of their own.
        Times: float[]
        Ends: float[] option
        Crude: bool
        Years: bool
    }

/// One patient or the weighted sum of several, at one time and before conditioning.
[<NoComparison>]
type Amounts =
    { Net: Sloped
      Overall: Sloped
      Expected: float
      Disease: Sloped
      Other: Sloped
      Lived: Sloped
      ExpectedYears: float }

/// The measures themselves, in any form.
[<NoComparison>]
type Each<'T> =
    { NetSurvival: 'T
      OverallSurvival: 'T
      DiseaseDeath: 'T
      OtherDeath: 'T
      YearsLived: 'T
      YearsExpected: 'T
      YearsLost: 'T }

let private forecast (request: Request) (patients: Patients) (rows: int[]) (times: float[]) =
    // Only the crude probabilities of a model that does not add its background need a rate.
    let needsRates = request.Crude && not request.Model.AddsBackground
    request.Model.Forecast(request.Region, { Query.Of(patients, rows, times, false) with OnlyCumulative = not needsRates })

let private horizon (request: Request) = request.Ends |> Option.fold (fun _ ends -> Array.max ends) (Array.last request.Times)

/// Panels on which net survival is smooth, as judged on patients from the best to the worst.
let private breaks (request: Request) (patients: Patients) =
    let bare, last = { patients with Lifelines = None }, horizon request

    let cumulative rows times =
        (RowFormula.values request.Fitted.Position.Point (forecast request bare rows times) [ _.Excess.Cumulative ]).Head

    let extremes (time: float) =
        let rows = Array.init patients.Count id
        let _, order = Tally.sortedWith (cumulative rows (Array.create rows.Length time)) (Array.map float rows)
        [| for k in 0..4 -> int order[k * (order.Length - 1) / 4] |]

    let probes = Array.distinct (Array.append (extremes last) (extremes (0.05 * last)))

    let rec refine (depth: int) (tolerance: float) (a: float, b: float) =
        let nodes = LifeRule.Nodes |> Array.map (fun node -> a + (b - a) * node)

        let hazards =
            cumulative (probes |> Array.collect (Array.create nodes.Length)) (Array.concat (Array.create probes.Length nodes))

        let start = cumulative probes (Array.create probes.Length a)

        // A curve that has fallen to nothing before the first node looks smooth, and is not.
        let isRough k =
            let first, before = hazards[k * nodes.Length], start[k]

            LifeRule.Roughness(fun j -> exp -hazards[k * nodes.Length + j]) * (b - a) > tolerance
            || (first - before > 0.3 && exp -before * (b - a) > tolerance)

        if depth < 40 && Seq.exists isRough (seq { 0 .. probes.Length - 1 }) then
            let middle = if a = 0.0 then b / 3.0 else 0.5 * (a + b)
            refine (depth + 1) tolerance (a, middle) @ refine (depth + 1) tolerance (middle, b)
        else
            [ b ]

    let asked = if request.Ends.IsSome then [| last |] else request.Times
    let tolerance (b: float) = 1e-6 * min 10.0 ((asked |> Array.find (fun time -> time >= b)) - request.Given)

    Array.concat
        [ [| request.Given |]
          asked
          (List.last request.Model.Regressions).Breaks |> Array.filter (fun knot -> knot > request.Given && knot < last) ]
    |> Tally.distinct
    |> Array.pairwise
    |> Array.collect (fun (a, b) -> Array.ofList (refine 0 (tolerance b) (a, b)))

/// For each of these patients, the amounts at the given time and then at each of the others.
let private amounts (request: Request) (breaks: float[]) (patients: Patients) (rows: int[]) : Amounts[][] =
    let adds, steps, position = request.Model.AddsBackground, request.Times.Length + 1, request.Fitted.Position
    let nothing = { At = 0.0; Slopes = Array.zeroCreate position.Point.Length }

    let timeOf row step =
        if step = 0 then
            request.Given
        else
            request.Ends |> Option.fold (fun _ ends -> max request.Given ends[row]) request.Times[step - 1]

    let owners, times =
        rows |> Array.collect (Array.create steps), rows |> Array.collect (fun row -> Array.init steps (timeOf row))

    let bare, integrates = { patients with Lifelines = None }, request.Crude || request.Years

    let survival (course: Outlook -> Course) (data: Patients) =
        RowFormula.gradients position (forecast request data owners times) (fun outlook -> exp -(course outlook).Cumulative)
        |> Array.map (fun (value, slopes) -> { At = value; Slopes = slopes })

    let net, expected =
        survival _.Excess bare, patients.Expected(owners, times) |> Array.map (fun hazard -> exp -hazard)

    let overall =
        if adds then
            Array.map2 (fun sp sn -> combine sp sn 0.0 nothing) expected net
        else
            survival _.Overall patients

    let rule = LifeRule patients.Lifelines

    let expectedYears =
        rows
        |> Array.mapi (fun k row ->
            let kinks =
                patients.Histories |> Option.fold (fun _ h -> Tally.distinct (Array.append breaks (h.Breaks row))) breaks

            if integrates then
                rule.Begin(row, request.Given)

            Array.init steps (fun step ->
                if integrates then rule.Until(k * steps + step, timeOf row step, kinks, not adds) else 0.0))

    let integral (wanted: bool) (weights: unit -> float[]) (integrand: Outlook -> Jet -> Jet) =
        if wanted then
            let nodes, at, data = rule.Rows, rule.Times, (if adds then bare else patients)
            let both = Read.zip (forecast request data nodes at).Reading (Read.column (data.Expected(nodes, at)))

            RowFormula.sums
                position
                { Rows = nodes.Length; Reading = both }
                (fun struct (outlook, table) -> integrand outlook table)
                owners.Length
                rule.Sums
                (weights ())
            |> Array.map (fun (value, slopes) -> { At = value; Slopes = slopes })
        else
            Array.create owners.Length nothing

    let beyondTable (outlook: Outlook) (table: Jet) = exp (table - outlook.Overall.Cumulative)

    let rescaled (outlook: Outlook) (table: Jet) = ValueOption.fold (*) (beyondTable outlook table) outlook.Rescaling

    let lived, other =
        integral request.Years (fun () -> rule.Living) beyondTable, integral request.Crude (fun () -> rule.Dying) rescaled

    // ∫ Sn·he is the fall of Sn. What is left has no singularity at 0, where he may have one.
    let rest =
        integral (request.Crude && not adds) (fun () -> rule.Plain) (fun outlook _ ->
            (exp -outlook.Overall.Cumulative - exp -outlook.Excess.Cumulative) * outlook.Excess.Hazard)

    let add (first: int) (sofar: Amounts) (at: int) =
        let sum (wanted: bool) (before: Sloped) (part: Sloped) = if wanted then combine 1.0 before 1.0 part else nothing
        let previous = max first (at - 1)

        let disease () =
            if adds then
                less (less overall[previous] overall[at]) other[at]
            else
                combine 1.0 (less net[previous] net[at]) 1.0 rest[at]

        { Net = net[at]
          Overall = overall[at]
          Expected = expected[at]
          Disease = if request.Crude then sum true sofar.Disease (disease ()) else nothing
          Other = sum request.Crude sofar.Other other[at]
          Lived = sum request.Years sofar.Lived lived[at]
          ExpectedYears = sofar.ExpectedYears + expectedYears[first / steps][at - first] }

    let empty =
        { Net = nothing
          Overall = nothing
          Expected = 0.0
          Disease = nothing
          Other = nothing
          Lived = nothing
          ExpectedYears = 0.0 }

    Array.init rows.Length (fun k -> Array.init steps ((+) (k * steps)) |> Array.scan (add (k * steps)) empty |> Array.tail)

/// Works on the patients a few hundred at a time, which bounds the memory, and gives what is made of each such part.
let private inParts (request: Request) (patients: Patients) (rows: int[]) (make: int[] -> Amounts[][] -> 'T) =
    let breaks = if request.Crude || request.Years then breaks request patients else [||]
    let parts = Array.chunkBySize (max 1 (min 256 (4096 / request.Times.Length))) rows
    Summation.map request.Control parts.Length (fun k -> make parts[k] (amounts request breaks patients parts[k]))

let private conditioned (all: Amounts[]) : Each<Sloped>[] =
    let start = all[0]

    Array.tail all
    |> Array.map (fun later ->
        let lived = over later.Lived start.Overall
        let expected = { At = later.ExpectedYears / start.Expected; Slopes = Array.zeroCreate lived.Slopes.Length }

        { NetSurvival = over later.Net start.Net
          OverallSurvival = over later.Overall start.Overall
          DiseaseDeath = over later.Disease start.Overall
          OtherDeath = over later.Other start.Overall
          YearsLived = lived
          YearsExpected = expected
          YearsLost = less expected lived })

let private figure (request: Request) (range: float * float) (x: Sloped) =
    Inference.limits range x.At (Inference.standardError request.Fitted.Uncertainty x.Slopes)

/// Survival has its limits on the scale of the log cumulative hazard, a probability on the logit, and years on the logarithm.
let figures (request: Request) (each: Each<Sloped>) : Each<Figure> =
    let positive = figure request (0.0, infinity)

    let survival (x: Sloped) =
        if x.At = 0.0 then
            positive x
        else
            Inference.survival (positive { combine (1.0 / x.At) x 0.0 x with At = max 0.0 -(log x.At) })

    { NetSurvival = survival each.NetSurvival
      OverallSurvival = survival each.OverallSurvival
      DiseaseDeath = figure request (0.0, 1.0) each.DiseaseDeath
      OtherDeath = figure request (0.0, 1.0) each.OtherDeath
      YearsLived = positive each.YearsLived
      YearsExpected = positive each.YearsExpected
      YearsLost = positive each.YearsLost }

let differences (request: Request) (first: Each<Sloped>) (second: Each<Sloped>) : Each<Figure> =
    let between (part: Each<Sloped> -> Sloped) = figure request (-infinity, infinity) (less (part first) (part second))

    { NetSurvival = between _.NetSurvival
      OverallSurvival = between _.OverallSurvival
      DiseaseDeath = between _.DiseaseDeath
      OtherDeath = between _.OtherDeath
      YearsLived = between _.YearsLived
      YearsExpected = between _.YearsExpected
      YearsLost = between _.YearsLost }

/// Each patient at each time.
let ofPatients (request: Request) (patients: Patients) : Each<Figure>[][] =
    inParts request patients (Array.init patients.Count id) (fun _ -> Array.map (conditioned >> Array.map (figures request)))
    |> Array.concat

let private weighted (items: (float * Amounts[])[]) : Amounts[] =
    Array.init (snd items[0]).Length (fun step ->
        let number (part: Amounts -> float) = items |> Array.sumBy (fun (weight, all) -> weight * part all[step])

        let sloped (part: Amounts -> Sloped) =
            let parts = items |> Array.map (fun (weight, all) -> struct (weight, part all[step]))

            { At = parts |> Array.sumBy (fun struct (weight, x) -> weight * x.At)
              Slopes =
                Array.init (part (snd items[0]).[step]).Slopes.Length (fun i ->
                    parts |> Array.sumBy (fun struct (weight, x) -> weight * x.Slopes[i])) }

        { Net = sloped _.Net
          Overall = sloped _.Overall
          Expected = number _.Expected
          Disease = sloped _.Disease
          Other = sloped _.Other
          Lived = sloped _.Lived
          ExpectedYears = number _.ExpectedYears })

/// The average of each group at each time; none for a group without weight. Each group is its rows, and their weights.
let ofGroups (request: Request) (patients: Patients) (groups: (int[] * float[])[]) : Each<Sloped>[][] =
    let members =
        groups
        |> Array.mapi (fun g (rows, weights) -> Array.map2 (fun row weight -> struct (row, g, weight)) rows weights)
        |> Array.concat
        |> Array.filter (fun struct (_, _, weight) -> weight > 0.0)

    let rows = members |> Array.map (fun struct (row, _, _) -> row)

    let sums =
        if rows.Length = 0 then
            [||]
        else
            let own = { request with Ends = request.Ends |> Option.map (fun ends -> Rows.pick ends rows) }

            inParts own (patients.Subset rows) (Array.init rows.Length id) (fun places found ->
                Array.map2 (fun place all -> let struct (_, g, weight) = members[place] in g, (weight, all)) places found
                |> Array.groupBy fst
                |> Array.map (fun (g, items) -> g, weighted (Array.map snd items)))
            |> Array.concat

    let byGroup = sums |> Array.groupBy fst |> readOnlyDict

    Array.init groups.Length (fun g ->
        if byGroup.ContainsKey g then
            byGroup[g] |> Array.map (fun (_, sum) -> 1.0, sum) |> weighted |> conditioned
        else
            [||])
