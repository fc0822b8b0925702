namespace Frailty.Core

open Frailty.Core.Simd

/// A positive definite matrix as L·Lᵀ. Searches ask whether a matrix is definite at every step, and Math.NET answers by throwing.
[<Sealed>]
type internal Cholesky private (rows: float[][]) =
    let size = rows.Length

    /// The factor of the entries i >= j; None if the matrix is not positive definite.
    static member Of(size: int, entry: int -> int -> float) : Cholesky option =
        let rows = Array.init size (fun i -> Array.zeroCreate (i + 1))

        let isDefinite (i: int) =
            let row = rows[i]

            for j in 0 .. i - 1 do
                row[j] <- (entry i j - inner row 0 rows[j] 0 j) / rows[j][j]

            row[i] <- sqrt (entry i i - inner row 0 row 0 i)
            row[i] > 0.0 && row[i] < infinity

        if Seq.forall isDefinite (seq { 0 .. size - 1 }) then Some(Cholesky rows) else None

    member _.LogDeterminant: float = 2.0 * (rows |> Array.sumBy (Array.last >> log))

    member _.Solve(right: float[]) : float[] =
        let x = Array.zeroCreate size

        for i in 0 .. size - 1 do
            x[i] <- (right[i] - inner rows[i] 0 x 0 i) / rows[i][i]

        for i in size - 1 .. -1 .. 0 do
            x[i] <- x[i] / rows[i][i]
            accumulate x 0 -x[i] rows[i] 0 i

        x

    member _.Inverse() : float[][] =
        // The columns of L⁻¹.
        let columns =
            Array.init size (fun j ->
                let x = Array.zeroCreate size

                for i in j .. size - 1 do
                    x[i] <- ((if i = j then 1.0 else 0.0) - inner rows[i] j x j (i - j)) / rows[i][i]

                x)

        let inverse = Array.init size (fun _ -> Array.zeroCreate size)

        for i in 0 .. size - 1 do
            for j in 0..i do
                inverse[i][j] <- inner columns[i] i columns[j] i (size - i)
                inverse[j][i] <- inverse[i][j]

        inverse
