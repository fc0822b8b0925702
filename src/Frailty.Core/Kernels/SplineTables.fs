namespace Frailty.Core

open System

/// The integral of exp(spline), accumulated once along time and shared by all patients.
/// On a span the basis functions are polynomials in the position s, so the integral, its gradient and its Hessian are all
/// sums of the moments ∫ s^m·exp(spline) ds. These are tabulated at the starts of panels; a patient adds part of one panel.
[<Sealed>]
type internal SplineTables(spline: BSpline, point: float[], first: int) =
    static let rules = [| Quadrature.gauss 1; Quadrature.gauss 4 |]
    let spans, degree = spline.Starts.Length, spline.Degree
    let rule = rules[min 1 degree]

    let polynomials =
        Array.init spans (fun span ->
            let own = point[first + spline.FirstOn span .. first + spline.FirstOn span + degree]

            if Array.contains Parameter.Extinct own && span < spans - 1 || Array.last own = Parameter.Extinct then
                [| Parameter.Extinct; 0.0; 0.0; 0.0 |]
            else
                let cubic = Array.zeroCreate 4
                spline.Piece(span, point, first, cubic)
                cubic)

    /// A hazard this far below the highest, or below 1 if that is lower, adds nothing to any likelihood.
    let floor = max -745.0 (min 0.0 (polynomials |> Array.map Array.head |> Array.max) - 120.0)

    // A panel is so short that the log hazard moves by at most 1/2 on it, which leaves an error near 1e-12.
    // Panels are even unless the span is very steep, as it is where a hazard dies away.
    let isEven = polynomials |> Array.map (fun p -> Cubic.steepness p < 200.0)

    let edges =
        Array.init spans (fun span ->
            if isEven[span] then
                let count = if degree = 0 || span = spans - 1 then 1 else max 16 (int (2.0 * Cubic.steepness polynomials[span]))
                Array.init (count + 1) (fun panel -> float panel / float count)
            else
                let ends = ResizeArray [ 0.0 ]

                for part in 0..15 do
                    Cubic.cut 0.5 floor polynomials[span] (float part / 16.0) (float (part + 1) / 16.0) ends

                ends.ToArray())

    let panels = edges |> Array.map (fun ends -> ends.Length - 1)

    let firsts = panels |> Array.scan (fun at count -> at + count + 1) 0

    let table =
        let table = Array.zeroCreate (8 * firsts[spans])

        for span in 0 .. spans - 1 do
            for panel in 0 .. panels[span] - 1 do
                let start = edges[span][panel]
                let width = if panels[span] < 20000 then edges[span][panel + 1] - start else nan
                let at = 8 * (firsts[span] + panel + 1)
                Array.Copy(table, at - 8, table, at, 7)
                table[at + 7] <- start + width

                for node in 0 .. rule.Nodes.Length - 1 do
                    let s = start + rule.Nodes[node] * width

                    let mutable term = rule.Weights[node] * width * spline.Widths[span] * exp (Cubic.at polynomials[span] s)

                    for m in 0..6 do
                        table[at + m] <- table[at + m] + term
                        term <- term * s

        table

    let wholes = Array.init spans (fun span -> Array.sub table (8 * (firsts[span + 1] - 1)) 7)

    let before =
        let add (sofar: float[]) (span: int) =
            let sums = Array.copy sofar
            sums[spline.Size] <- sums[spline.Size] + wholes[span][0]

            for k in 0..degree do
                sums[spline.FirstOn span + k] <-
                    sums[spline.FirstOn span + k] + Simd.inner spline.Polynomials[span] (4 * k) wholes[span] 0 4

            sums

        Array.init (spans - 1) id |> Array.scan add (Array.zeroCreate (spline.Size + 1))

    /// A thread's last few tables. Each term of a pass needs the same ones, and so does each prediction from a fit.
    [<ThreadStatic; DefaultValue>]
    static val mutable private recent: (BSpline * float[] * SplineTables)[] | null

    static member At(spline: BSpline, point: float[], first: int) : SplineTables =
        let known = SplineTables.recent |> Option.ofObj |> Option.defaultValue [||]

        let rec find (k: int) =
            if k = known.Length then
                let tables = SplineTables(spline, point, first)

                SplineTables.recent <-
                    Array.append [| spline, Array.sub point first spline.Size, tables |] (Array.truncate 3 known)

                tables
            else
                let basis, coefficients, tables = known[k]

                let isSame =
                    obj.ReferenceEquals(basis, spline)
                    && MemoryExtensions.SequenceEqual(ReadOnlySpan coefficients, ReadOnlySpan(point, first, spline.Size))

                if isSame then tables else find (k + 1)

        find 0

    member _.Rule: Quadrature.Rule = rule
    member _.Polynomials: float[][] = polynomials

    /// A row of eight for each panel: the seven moments from the start of its span until it, and then its own start.
    member _.Table: float[] = table

    /// The row of each span's first panel.
    member _.Firsts: int[] = firsts

    /// The number of a span's panels if they are even, and otherwise 0.
    member _.EvenPanels(span: int) : int = if isEven[span] then panels[span] else 0

    /// The panel of a span that holds a position.
    member _.PanelOf(span: int, position: float) : int =
        let found = Array.BinarySearch(edges[span], position)
        max 0 (min (panels[span] - 1) (if found >= 0 then found else ~~~found - 1))

    /// The moments over each whole span.
    member _.Wholes: float[][] = wholes

    /// Until the start of each span, the integral of the hazard times each basis function, and then of the hazard itself.
    member _.Before: float[][] = before
