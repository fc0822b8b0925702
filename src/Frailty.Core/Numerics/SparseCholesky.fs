namespace Frailty.Core

open System
open System.Collections.Generic
open Frailty.Core.Simd

/// Where a sparse symmetric matrix and its Cholesky factor have entries. They are kept by column, each from its diagonal down.
[<Sealed>]
type internal Sparsity(size: int, pairs: seq<struct (int * int)>) =
    // Eliminating a column joins all its rows, and the first of them inherits the rest.
    let columns =
        let below = Array.init size (fun j -> HashSet [ j ])

        for struct (i, j) in pairs do
            below[min i j].Add(max i j) |> ignore

        let entries = ref 0

        Array.init size (fun j ->
            let rows = Seq.toArray below[j]
            Array.Sort rows
            entries.Value <- entries.Value + rows.Length

            if entries.Value > Sparsity.Most then
                raise (InsufficientMemoryException "The factor would have too many entries.")

            if rows.Length > 2 then
                below[rows[1]].UnionWith rows[2..]

            below[j].Clear()
            below[j].TrimExcess()
            rows)

    let starts = columns |> Array.scan (fun at rows -> at + rows.Length) 0

    /// The most entries: about those of 4,000 columns that are all joined.
    static member Most: int = 8_000_000

    member _.Size: int = size
    member _.Starts: int[] = starts
    member val Rows: int[] = Array.concat columns

    /// The product of the symmetric matrix that has these values with a vector.
    member this.Multiply(values: float[], x: float[]) : float[] =
        let product = Array.zeroCreate size

        for j in 0 .. size - 1 do
            for at in starts[j] .. starts[j + 1] - 1 do
                let i = this.Rows[at]
                product[i] <- product[i] + values[at] * x[j]
                product[j] <- product[j] + (if i = j then 0.0 else values[at] * x[i])

        product

    /// The place of an entry among the values.
    member _.PlaceOf(i: int, j: int) : int =
        starts[min i j] + (if i = j then 0 else Array.BinarySearch(columns[min i j], max i j))

/// A sparse positive definite matrix as L·D·Lᵀ, with D on the diagonal of the values.
[<Sealed>]
type internal SparseCholesky private (pattern: Sparsity, values: float[]) =
    let size, starts, rows = pattern.Size, pattern.Starts, pattern.Rows

    /// Crossed effects fill the last columns, whose rows then follow each other.
    static let isRun (rows: int[]) (first: int) (until: int) =
        until - first > 8 && rows[until - 1] - rows[first] = until - 1 - first

    /// dense += factor·(the values from the first place until the other).
    static let scatter (dense: float[]) (factor: float) (rows: int[]) (values: float[]) (first: int) (until: int) =
        if isRun rows first until then
            accumulate dense rows[first] factor values first (until - first)
        else
            for at in first .. until - 1 do
                dense[rows[at]] <- dense[rows[at]] + factor * values[at]

    static let gather (dense: float[]) (rows: int[]) (values: float[]) (first: int) (until: int) =
        if isRun rows first until then
            inner dense rows[first] values first (until - first)
        else
            let mutable total = 0.0

            for at in first .. until - 1 do
                total <- total + dense[rows[at]] * values[at]

            total

    /// The factor of the entries plus a diagonal; None if that is not positive definite.
    static member Of(pattern: Sparsity, entries: float[], diagonal: float[]) : SparseCholesky option =
        let size, starts, rows = pattern.Size, pattern.Starts, pattern.Rows
        let values, dense = Array.zeroCreate entries.Length, Array.zeroCreate size
        // Each finished column waits in the list of the next row that it has.
        let waiting, following, places = Array.create size -1, Array.create size -1, Array.zeroCreate size

        let wait (column: int) (place: int) =
            if place < starts[column + 1] then
                places[column] <- place
                following[column] <- waiting[rows[place]]
                waiting[rows[place]] <- column

        let isDefinite (j: int) =
            scatter dense 1.0 rows entries starts[j] starts[j + 1]

            while waiting[j] >= 0 do
                let k = waiting[j]
                waiting[j] <- following[k]
                scatter dense (-values[places[k]] * values[starts[k]]) rows values places[k] starts[k + 1]
                wait k (places[k] + 1)

            let pivot = dense[j] + diagonal[j]

            for at in starts[j] .. starts[j + 1] - 1 do
                values[at] <- if at = starts[j] then pivot else dense[rows[at]] / pivot
                dense[rows[at]] <- 0.0

            wait j (starts[j] + 1)
            pivot > 0.0 && pivot < infinity

        if Seq.forall isDefinite (seq { 0 .. size - 1 }) then
            Some(SparseCholesky(pattern, values))
        else
            None

    member _.LogDeterminant: float = Seq.sum (Seq.init size (fun j -> log values[starts[j]]))

    member _.Solve(right: float[]) : float[] =
        let x = Array.copy right

        for j in 0 .. size - 1 do
            scatter x -x[j] rows values (starts[j] + 1) starts[j + 1]

        for j in size - 1 .. -1 .. 0 do
            x[j] <- x[j] / values[starts[j]] - gather x rows values (starts[j] + 1) starts[j + 1]

        x

    /// The diagonal of the inverse. Takahashi's recurrence needs only those of its entries that the factor has too.
    member _.InverseDiagonal() : float[] =
        let inverse, column, product = Array.zeroCreate values.Length, Array.zeroCreate size, Array.zeroCreate size

        for j in size - 1 .. -1 .. 0 do
            let first, until = starts[j] + 1, starts[j + 1]

            for at in first .. until - 1 do
                column[rows[at]] <- values[at]
                product[rows[at]] <- 0.0

            for at in first .. until - 1 do
                let k = rows[at]
                product[k] <- product[k] + gather column rows inverse starts[k] starts[k + 1]
                scatter product values[at] rows inverse (starts[k] + 1) starts[k + 1]

            for at in first .. until - 1 do
                inverse[at] <- -product[rows[at]]
                column[rows[at]] <- 0.0

            inverse[starts[j]] <- 1.0 / values[starts[j]] - inner values first inverse first (until - first)

        Array.init size (fun j -> inverse[starts[j]])
