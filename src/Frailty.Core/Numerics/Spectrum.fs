namespace Frailty.Core

open MathNet.Numerics.Providers.LinearAlgebra

/// The eigenvalues of a symmetric matrix in rising order, and their eigenvectors.
[<NoComparison>]
type internal Spectrum = { Values: float[]; Vectors: float[][] }

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module internal Spectrum =
    let dot (x: float[]) (y: float[]) : float =
        let mutable total = 0.0

        for i in 0 .. x.Length - 1 do
            total <- total + x[i] * y[i]

        total

    let norm (x: float[]) : float = sqrt (dot x x)

    /// x'·matrix·x. A row may leave out the zeros at its end.
    let quadratic (matrix: float[][]) (x: float[]) : float =
        let mutable total = 0.0

        for i in 0 .. x.Length - 1 do
            if x[i] <> 0.0 then
                total <- total + x[i] * dot matrix[i] x

        total

    /// The spectrum of the chosen rows and columns. The eigenvectors have the full size, with zeros elsewhere.
    let within (size: int) (chosen: int[]) (entry: int -> int -> float) : Spectrum =
        let n = chosen.Length
        let matrix = Array.init (n * n) (fun at -> entry chosen[at / n] chosen[at % n])
        let vectors, diagonal = Array.zeroCreate (n * n), Array.zeroCreate (n * n)
        let values = Array.zeroCreate<System.Numerics.Complex> n

        if n > 0 then
            ManagedLinearAlgebraProvider.Instance.EigenDecomp(true, n, matrix, vectors, values, diagonal)

        let widen k =
            let vector = Array.zeroCreate size

            for i in 0 .. n - 1 do
                vector[chosen[i]] <- vectors[k * n + i]

            vector

        { Values = values |> Array.map _.Real; Vectors = Array.init n widen }

    /// Σ weight(k)·eigenvector(k).
    let combine (size: int) (spectrum: Spectrum) (weight: int -> float) : float[] =
        let total = Array.zeroCreate size

        for k in 0 .. spectrum.Values.Length - 1 do
            let w = weight k

            for i in 0 .. size - 1 do
                total[i] <- total[i] + w * spectrum.Vectors[k][i]

        total
