namespace Frailty.Core

open System
open Frailty.Core.Simd

/// Differentiates formulas in their locals, and chains to the coordinates: H = Σ Jᵀ·H_local·J + Σ g_local·∇²local.
[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module internal RowFormula =
    /// Coordinates as jets, the free ones numbered from the given variable.
    let coordinates (space: JetSpace) (position: Position) (firstVariable: int) (indices: int[]) : Jet[] =
        indices
        |> Array.mapi (fun k i ->
            let value = Jet.constant space position.Point[i]
            if position.Held[i] then value else Jet.variable (firstVariable + k) value)

    /// One thread's evaluation of a formula.
    [<Sealed>]
    type private Worker<'Result>
        (formula: RowFormula<'Result>, position: Position, differentiates: bool, blocks: IHazardBlock[], space: JetSpace) =
        let readings =
            [| for k in 0 .. blocks.Length - 1 do
                   if not formula.Reading.Wanted[k].IsCumulativeOf then
                       blocks[k].LogHazard

                   if not formula.Reading.Wanted[k].IsLogRateOf then
                       blocks[k].Cumulative |]

        let unit index =
            let local = Local(index, 1)
            Array.Fill(local.Slopes, 1.0)
            local

        let locals = Array.append readings (Array.map unit formula.Reading.Coordinates)
        let rows = RowBlock(space, readings.Length, readings |> Array.exists (fun local -> local.Signs.Length > 0))
        do space.Reset Block
        let jets = coordinates space position readings.Length formula.Reading.Coordinates

        let apply =
            formula.Reading.Prepare { FirstLocal = 0; FirstJet = 0; Jets = jets; BarrierWeight = position.Barrier }

        let kept = space.Top

        member _.Locals: Local[] = locals
        member _.Blocks: IHazardBlock[] = blocks

        member _.Evaluate(block: int) : 'Result =
            rows.First <- block * Block
            space.Top <- kept
            space.Count <- min Block (formula.Rows - rows.First)

            for k in 0 .. blocks.Length - 1 do
                if formula.Reading.Wanted[k].IsLogRateOf then
                    blocks[k].LoadLogHazard(rows.First, space.Count)
                else
                    blocks[k].Load(rows.First, space.Count)

            for k in 0 .. readings.Length - 1 do
                let local = Jet.copy space readings[k].Value 0
                rows.Locals[k] <- if differentiates then Jet.variable k local else local

                if readings[k].Signs.Length > 0 then
                    rows.Signs[k] <- ValueSome(Jet.copy space readings[k].Signs 0)

            apply.Invoke rows

    let private workers (formula: RowFormula<'Result>) (position: Position) (differentiates: bool) =
        let makers =
            Array.ofList formula.Reading.Wanted
            |> Array.map (fun (Both source | LogRateOf source | CumulativeOf source) -> source position.Point)

        fun space -> Worker(formula, position, differentiates, makers |> Array.map _.Invoke(), space)

    let private blocksOf (formula: RowFormula<'Result>) = (formula.Rows + Block - 1) / Block

    let private chain (locals: Local[]) (result: Jet) (weights: float[]) (scratch: float[]) (totals: Totals) =
        let m = result.Space.Rows
        let mixed = locals.Length * Block

        for u in 0 .. locals.Length - 1 do
            let local = locals[u]
            multiply local.Weight 0 weights 0 m (result.SlopeAt u)

            if result.Has u then
                dots local.Weight 0 local.Slopes 0 local.Size (fun i sum -> totals.AddSlope(local.First + i, sum))

                // The locals that share a second derivative with this one. Without frailty, most have none.
                let mutable curved = 0

                for v in 0 .. locals.Length - 1 do
                    let curvature = result.CurvatureAt(max u v, min u v)

                    if not (isZero m curvature) then
                        multiply scratch (v * Block) weights 0 m curvature
                        curved <- curved ||| (1 <<< v)

                for j in 0 .. (if curved = 0 then 0 else local.First + local.Size) - 1 do
                    let mutable started = false

                    for v in 0 .. locals.Length - 1 do
                        let other = locals[v]

                        if (curved >>> v) &&& 1 = 1 && j >= other.First && j < other.First + other.Size then
                            if started then
                                multiplyAdd scratch mixed scratch (v * Block) other.Slopes ((j - other.First) * Block)
                            else
                                multiply scratch mixed scratch (v * Block) other.Slopes ((j - other.First) * Block)
                                started <- true

                    if started then
                        let skipped = max 0 (j - local.First)

                        dots scratch mixed local.Slopes (skipped * Block) (local.Size - skipped) (fun i sum ->
                            totals.AddCurvature(local.First + skipped + i, j, sum))

    /// Gives the visitor each row's number, and the number, value and gradient of each part that the rows have, in order.
    let private visitAll
        (position: Position)
        (formula: RowFormula<'T>)
        (parts: ('T -> Jet voption)[])
        (visitor: Action<int, int, float, float[]>)
        =
        let space = JetSpace Block
        let worker = workers formula position true space
        let gradient = Scratch.Floats position.Point.Length

        for block in 0 .. blocksOf formula - 1 do
            Interruption.Check()
            let result = worker.Evaluate block

            for k in 0 .. parts.Length - 1 do
                match parts[k] result with
                | ValueNone -> ()
                | ValueSome jet ->
                    for lane in 0 .. space.Count - 1 do
                        Array.Clear gradient

                        for u in 0 .. worker.Locals.Length - 1 do
                            let local, slope = worker.Locals[u], jet.Slope(u, lane)

                            if slope <> 0.0 then
                                for i in 0 .. local.Size - 1 do
                                    gradient[local.First + i] <-
                                        gradient[local.First + i] + slope * local.Slopes[i * Block + lane]

                        visitor.Invoke(block * Block + lane, k, jet.Lane lane, gradient)

    let private visit position formula parts visitor = Scratch.Reusing(fun () -> visitAll position formula parts visitor)

    /// A factor on a hazard adds its logarithm to the log hazard, and multiplies the cumulative hazard with all its slopes.
    let private along
        (formula: RowFormula<Jet>)
        (units: int[])
        (weights: float[])
        (position: Position)
        (hazards: int[][])
        (visitor: Action<int, float[], float[][]>)
        =
        let space, size = JetSpace Block, position.Point.Length
        let worker = workers formula position true space
        let locals, pull = worker.Locals, Array.zeroCreate Block

        let isCumulative =
            locals
            |> Array.map (fun local -> worker.Blocks |> Array.exists (fun b -> obj.ReferenceEquals(b.Cumulative, local)))

        let slopes, cross =
            hazards |> Array.map (fun _ -> Array.zeroCreate Block),
            hazards |> Array.map (fun _ -> Array.zeroCreate (size * Block))

        let slope, gradient = Array.zeroCreate hazards.Length, hazards |> Array.map (fun _ -> Array.zeroCreate size)
        let ones = Array.create Block 1.0

        let moved =
            hazards
            |> Array.map (fun levels ->
                [| for u in 0 .. locals.Length - 1 - formula.Reading.Coordinates.Length do
                       if levels[0] >= locals[u].First && levels[0] < locals[u].First + locals[u].Size then
                           u, (if isCumulative[u] then locals[u].Value else ones) |])

        for block in 0 .. blocksOf formula - 1 do
            let result = worker.Evaluate block
            let m = space.Rows

            for h in 0 .. hazards.Length - 1 do
                Array.Clear slopes[h]
                Array.Clear cross[h]

                for u, change in moved[h] do
                    multiplyAdd slopes[h] 0 m (result.SlopeAt u) change 0

                for v in 0 .. locals.Length - 1 do
                    Array.Clear pull

                    for u, change in moved[h] do
                        multiplyAdd pull 0 m (result.CurvatureAt(max u v, min u v)) change 0

                        if u = v && isCumulative[u] then
                            addScaled pull 1.0 m (result.SlopeAt u)

                    for i in 0 .. locals[v].Size - 1 do
                        multiplyAdd cross[h] ((locals[v].First + i) * Block) pull 0 locals[v].Slopes (i * Block)

            for lane in 0 .. space.Count - 1 do
                let weight = weights[block * Block + lane]

                for h in 0 .. hazards.Length - 1 do
                    slope[h] <- weight * slopes[h][lane]

                    for i in 0 .. size - 1 do
                        gradient[h][i] <- weight * cross[h][i * Block + lane]

                visitor.Invoke(units[block * Block + lane], slope, gradient)

    /// The sum of a reading over its rows, each of which belongs to a unit and counts by its weight.
    let term (units: int[]) (weights: float[]) (reading: Reading<Jet>) : Term =
        let formula = { Rows = weights.Length; Reading = reading }

        let opening _ (position: Position) =
            let differentiates = Array.contains false position.Held
            let make = workers formula position differentiates

            Func<JetSpace, Action<int, bool, Totals>>(fun space ->
                let worker = make space
                let lanes, scratch = Scratch.Floats Block, Scratch.Floats((worker.Locals.Length + 1) * Block)

                Action<int, bool, Totals>(fun block isLast totals ->
                    let result = worker.Evaluate block
                    Array.Clear lanes
                    Array.Copy(weights, block * Block, lanes, 0, space.Count)
                    totals.Value <- totals.Value + dot lanes 0 space.Rows result.At

                    if differentiates then
                        chain worker.Locals result lanes scratch totals

                        for hazard in worker.Blocks do
                            hazard.AddCurvature totals

                            if isLast then
                                hazard.Finish totals))

        let split position (visitor: Action<int, float, float[]>) =
            visit
                position
                formula
                [| ValueSome |]
                (Action<_, _, _, _>(fun row _ _ gradient -> visitor.Invoke(units[row], weights[row], gradient)))

        { Blocks = blocksOf formula
          Grain = 4
          Open = opening
          Split = split
          Along = along formula units weights }

    /// A column for each part, empty if the rows lack it. Each item is made from the part's number, value and gradient, which it
    /// must not keep.
    let columns
        (position: Position)
        (formula: RowFormula<'T>)
        (parts: ('T -> Jet voption)[])
        (make: int -> float -> float[] -> 'U)
        : 'U[][] =
        let columns = Array.create parts.Length [||]

        visit
            position
            formula
            parts
            (Action<_, _, _, _>(fun row k value gradient ->
                if row = 0 then
                    columns[k] <- Array.zeroCreate formula.Rows

                columns[k][row] <- make k value gradient))

        columns

    /// Each row's value and gradient.
    let gradients (position: Position) (formula: RowFormula<'T>) (part: 'T -> Jet) : (float * float[])[] =
        (columns position formula [| part >> ValueSome |] (fun _ value gradient -> value, Array.copy gradient))[0]

    /// The weighted sum of the rows' values and gradients in each of so many groups.
    let sums
        (position: Position)
        (formula: RowFormula<'T>)
        (part: 'T -> Jet)
        (groups: int)
        (groupOf: int[])
        (weights: float[])
        : (float * float[])[] =
        let values, gradients =
            Array.zeroCreate groups, Array.init groups (fun _ -> Array.zeroCreate position.Point.Length)

        visit
            position
            formula
            [| part >> ValueSome |]
            (Action<_, _, _, _>(fun row _ value gradient ->
                let total = gradients[groupOf[row]]
                values[groupOf[row]] <- values[groupOf[row]] + weights[row] * value

                for i in 0 .. gradient.Length - 1 do
                    total[i] <- total[i] + weights[row] * gradient[i]))

        Array.zip values gradients

    /// The values alone: a column for each part.
    let values (point: float[]) (formula: RowFormula<'T>) (parts: ('T -> Jet) list) : float[] list =
        let space = JetSpace Block
        let worker = workers formula (Position.Constant point) false space
        let columns = parts |> List.map (fun _ -> Array.zeroCreate formula.Rows)

        for block in 0 .. blocksOf formula - 1 do
            Interruption.Check()
            let result = worker.Evaluate block

            for part, column in List.zip parts columns do
                let jet = part result
                Array.Copy(space.Rows, jet.At, column, block * Block, space.Count)

        columns
