namespace Frailty.Core

/// A column that equals a constant plus a combination of earlier ones, each given by its number and its weight.
[<NoComparison>]
type internal Dependence = { Column: int; Constant: float; Sources: int[]; Weights: float[] }

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module internal Dependence =
    /// The columns that add nothing to those before them, in the given order.
    let among (design: float[][]) (centres: float[]) (order: int[]) : Dependence list =
        let product i j = Simd.centredInner design[i] centres[i] design[j] centres[j]

        // Cholesky's method, a row at a time: the pivot is what the kept columns leave unexplained.
        let kept, factor = ResizeArray<int>(), ResizeArray<float[]>()

        let regress (column: int) (row: float[]) (total: float) =
            let slopes = Array.zeroCreate kept.Count

            for j in kept.Count - 1 .. -1 .. 0 do
                slopes[j] <-
                    (row[j] - Seq.sum (seq { for k in j + 1 .. kept.Count - 1 -> factor[k][j] * slopes[k] })) / factor[j][j]

            let sources, weights =
                Array.zip (kept.ToArray()) slopes
                |> Array.filter (fun (j, slope) -> slope * slope * product j j > 1e-9 * total)
                |> Array.unzip

            { Column = column
              Constant = centres[column] - Spectrum.dot weights (Array.map (Array.get centres) sources)
              Sources = sources
              Weights = weights }

        [ for column in order do
              let row, total = Array.zeroCreate (kept.Count + 1), product column column

              for j in 0 .. kept.Count - 1 do
                  row[j] <- (product column kept[j] - Spectrum.dot factor[j] row) / factor[j][j]

              let pivot = total - Spectrum.dot row row

              if total <= 1e-24 * centres[column] * centres[column] * float design[column].Length then
                  { Column = column; Constant = centres[column]; Sources = [||]; Weights = [||] }
              elif pivot > 1e-11 * total then
                  row[kept.Count] <- sqrt pivot
                  kept.Add column
                  factor.Add row
              else
                  regress column row total ]
