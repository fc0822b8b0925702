namespace Frailty.Core

/// Natural cubic splines on common knots, each given by its values there.
/// Those values are orthogonal, and so are the second derivatives. So ∫f''² of a weighted sum is Σ weight²·roughness.
[<NoComparison>]
type internal NaturalSpline = { Knots: float[]; Values: float[][]; Roughness: float[] }

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module internal NaturalSpline =
    /// By how much the slope between the values turns at each inner knot.
    let private turns (knots: float[]) (values: float[]) =
        let slope k = (values[k + 1] - values[k]) / (knots[k + 1] - knots[k])
        Array.init (knots.Length - 2) (fun k -> slope (k + 1) - slope k)

    /// The second derivatives at the inner knots (Green and Silverman 1994, section 2.1).
    let private bends (knots: float[]) : float[] -> float[] =
        let entry i j =
            if i = j then (knots[i + 2] - knots[i]) / 3.0
            elif i = j + 1 then (knots[i + 1] - knots[i]) / 6.0
            else 0.0

        turns knots >> Cholesky.Of(knots.Length - 2, entry).Value.Solve

    let private toCubics (goesBack: bool) (goesOn: bool) (knots: float[]) (functions: float[][]) =
        let bendsOf, last = bends knots, knots.Length - 1

        let pieces (values: float[]) =
            let second = Array.concat [ [| 0.0 |]; bendsOf values; [| 0.0 |] ]

            let inside =
                Array.init last (fun k ->
                    let square = (knots[k + 1] - knots[k]) ** 2.0
                    let a, b = second[k] * square, second[k + 1] * square
                    [| values[k]; values[k + 1] - values[k] - (2.0 * a + b) / 6.0; a / 2.0; (b - a) / 6.0 |])

            let before, p = inside[0][1] / (knots[1] - knots[0]), inside[last - 1]
            let after = (p[1] + 2.0 * p[2] + 3.0 * p[3]) / (knots[last] - knots[last - 1])

            [| if goesBack then
                   [| values[0] - before; before; 0.0; 0.0 |]
               yield! inside
               [| values[last]; (if goesOn then after else 0.0); 0.0; 0.0 |] |]

        let starts = if goesBack then Array.append [| knots[0] - 1.0 |] knots else knots
        Cubics(starts, Cubics.WidthsOf starts, functions |> Array.map pieces |> Array.transpose |> Array.map Array.concat)

    /// The functions. They go on as straight lines before the first knot and after the last if asked, and else keep their last
    /// value.
    let functions (goesBack: bool) (goesOn: bool) (spline: NaturalSpline) : Cubics =
        toCubics goesBack goesOn spline.Knots spline.Values

    /// The same with a constant first.
    let withLevel (spline: NaturalSpline) : NaturalSpline =
        { spline with
            Values = Array.append [| Array.create spline.Knots.Length 1.0 |] spline.Values
            Roughness = Array.append [| 0.0 |] spline.Roughness }

    let private unitVectors (size: int) = Array.init size (fun k -> Array.init size (fun i -> if i = k then 1.0 else 0.0))

    /// Values of about 1, the last of them positive.
    let private sized (values: float[]) =
        Array.map ((*) (System.Math.CopySign(sqrt (float values.Length), Array.last values) / Spectrum.norm values)) values

    /// The splines whose values are orthogonal to two vectors, from the smoothest to the roughest.
    let private orthogonalTo (knots: float[]) (first: float[]) (second: float[]) =
        let size, bendsOf, a, b = knots.Length, bends knots, sized first, sized second
        let rest = (Spectrum.within size [| 0 .. size - 1 |] (fun i j -> a[i] * a[j] + b[i] * b[j])).Vectors[.. size - 3]
        let turning, bending = rest |> Array.map (turns knots), Array.map bendsOf rest

        let values =
            (Spectrum.within rest.Length [| 0 .. size - 3 |] (fun i j -> Spectrum.dot turning[max i j] bending[min i j])).Vectors
            |> Array.map (fun weights -> Array.transpose rest |> Array.map (Spectrum.dot weights) |> sized)

        { Knots = knots
          Values = values
          Roughness = values |> Array.map (fun f -> Spectrum.dot (turns knots f) (bendsOf f)) }

    let private cardinal (knots: float[]) = toCubics true true knots (unitVectors knots.Length)

    /// All splines of mean 0 over the points: a straight line, and then ever rougher shapes.
    let centred (knots: float[]) (points: float[]) (weights: float[]) : NaturalSpline =
        let means = (cardinal knots).Means(points, weights)
        let centre = Spectrum.dot means knots
        let line = knots |> Array.map (fun knot -> knot - centre) |> sized
        let shapes = orthogonalTo knots means line

        { shapes with
            Values = Array.append [| line |] shapes.Values
            Roughness = Array.append [| 0.0 |] shapes.Roughness }

    /// Those of them whose slope at the last knot is 0.
    let levelling (knots: float[]) (points: float[]) (weights: float[]) : NaturalSpline =
        let functions = cardinal knots
        let lastSlopes = functions.Derivatives().Columns [| Array.last knots + 1.0 |] |> Array.map Array.head
        orthogonalTo knots (functions.Means(points |> Array.map (min (Array.last knots)), weights)) lastSlopes
