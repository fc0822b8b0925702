namespace Frailty.Core

open System
open Frailty.Core.Simd

/// A quantity that one block of rows has, such as the log hazard, with its slopes in a run of coordinates.
[<Sealed>]
type internal Local(first: int, size: int) =
    member _.First: int = first
    member _.Size: int = size
    member val Value: float[] = Array.zeroCreate Block

    /// One block of lanes for each coordinate.
    member val Slopes: float[] = Array.zeroCreate (size * Block)

    /// The derivative of the log-likelihood in this quantity, by which its own curvature is weighted. Zero in unused lanes.
    member val Weight: float[] = Array.zeroCreate Block

/// A hazard at some times: its logarithm, and its integral from 0.
[<Struct; NoEquality; NoComparison>]
type internal HazardAt = { LogRate: Jet; Cumulative: Jet }

/// One thread's view of a hazard at given times, a block of rows at a time.
type internal IHazardBlock =
    abstract LogHazard: Local
    abstract Cumulative: Local
    abstract Load: first: int * count: int -> unit

    /// Adds the loaded rows' second derivatives of both quantities, each times its weight.
    abstract AddCurvature: Totals -> unit

/// A hazard read at one time for each row. Given the point it does the shared work, and then makes a block for each thread.
type internal HazardSource = float[] -> Func<IHazardBlock>

[<NoEquality; NoComparison>]
type internal Reading =
    /// Two locals: the log hazard, then the cumulative hazard.
    | Both of HazardSource
    | LogHazard of HazardSource
    | Cumulative of HazardSource

/// A block of rows as a formula sees it.
[<Sealed>]
type internal RowBlock(space: JetSpace, locals: int) =
    member val First: int = 0 with get, set
    member val Locals: Jet[] = Array.zeroCreate locals
    member _.Space: JetSpace = space

    /// The block's part of a column that has a value for each of the formula's rows.
    member this.Column(values: float[]) : Jet = Jet.copy space values this.First

/// A function of each row's few local quantities and of some coordinates, such as those of the frailty.
[<NoEquality; NoComparison>]
type internal RowFormula<'Result> =
    {
        Rows: int
        Readings: Reading list
        Coordinates: int[]
        /// Takes the coordinates and the barrier's weight once for each thread, and then each block.
        Formula: Jet[] -> float -> Func<RowBlock, 'Result>
    }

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
            formula.Readings
            |> List.mapi (fun k reading ->
                match reading with
                | Both _ -> [| blocks[k].LogHazard; blocks[k].Cumulative |]
                | LogHazard _ -> [| blocks[k].LogHazard |]
                | Cumulative _ -> [| blocks[k].Cumulative |])
            |> Array.concat

        let unit index =
            let local = Local(index, 1)
            Array.Fill(local.Slopes, 1.0)
            local

        let locals = Array.append readings (Array.map unit formula.Coordinates)
        let rows = RowBlock(space, readings.Length)
        do space.Reset Block
        let apply = formula.Formula (coordinates space position readings.Length formula.Coordinates) position.Barrier
        let kept = space.Top

        member _.Locals: Local[] = locals
        member _.Blocks: IHazardBlock[] = blocks

        member _.Evaluate(block: int) : 'Result =
            rows.First <- block * Block
            space.Top <- kept
            space.Count <- min Block (formula.Rows - rows.First)

            for hazard in blocks do
                hazard.Load(rows.First, space.Count)

            for k in 0 .. readings.Length - 1 do
                let local = Jet.copy space readings[k].Value 0
                rows.Locals[k] <- if differentiates then Jet.variable k local else local

            apply.Invoke rows

    let private workers (formula: RowFormula<'Result>) (position: Position) (differentiates: bool) =
        let makers =
            formula.Readings
            |> List.map (fun (Both source | LogHazard source | Cumulative source) -> source position.Point)

        fun space -> Worker(formula, position, differentiates, [| for maker in makers -> maker.Invoke() |], space)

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

    /// The sum of the formula over its rows, each counted by its weight.
    let term (weights: float[]) (formula: RowFormula<Jet>) : Term =
        let opening (position: Position) =
            let differentiates = Array.contains false position.Held
            let make = workers formula position differentiates

            Func<JetSpace, Action<int, Totals>>(fun space ->
                let worker = make space
                let lanes, scratch = Array.zeroCreate Block, Array.zeroCreate ((worker.Locals.Length + 1) * Block)

                Action<int, Totals>(fun block totals ->
                    let result = worker.Evaluate block
                    Array.Clear lanes
                    Array.Copy(weights, block * Block, lanes, 0, space.Count)
                    totals.Value <- totals.Value + dot lanes 0 space.Rows result.At

                    if differentiates then
                        chain worker.Locals result lanes scratch totals

                        for hazard in worker.Blocks do
                            hazard.AddCurvature totals))

        { Blocks = blocksOf formula; Grain = 4; Open = opening }

    /// Gives the visitor each row's number, and each result's number, value and gradient, in order.
    let visit (position: Position) (formula: RowFormula<Jet[]>) (visitor: Action<int, int, float, float[]>) : unit =
        let space = JetSpace Block
        let worker = workers formula position true space
        let gradient = Array.zeroCreate position.Point.Length

        for block in 0 .. blocksOf formula - 1 do
            let results = worker.Evaluate block

            for lane in 0 .. space.Count - 1 do
                for k in 0 .. results.Length - 1 do
                    Array.Clear gradient

                    for u in 0 .. worker.Locals.Length - 1 do
                        let local, slope = worker.Locals[u], results[k].Slope(u, lane)

                        if slope <> 0.0 then
                            for i in 0 .. local.Size - 1 do
                                gradient[local.First + i] <- gradient[local.First + i] + slope * local.Slopes[i * Block + lane]

                    visitor.Invoke(block * Block + lane, k, results[k].Lane lane, gradient)

    /// The values alone: a column for each result.
    let values (point: float[]) (results: int) (formula: RowFormula<Jet[]>) : float[][] =
        let space = JetSpace Block
        let worker = workers formula (Position.Constant point) false space
        let columns = Array.init results (fun _ -> Array.zeroCreate formula.Rows)

        for block in 0 .. blocksOf formula - 1 do
            let jets = worker.Evaluate block

            for k in 0 .. results - 1 do
                Array.Copy(space.Rows, jets[k].At, columns[k], block * Block, space.Count)

        columns
