namespace Frailty.Core

open System

/// What a function's second-order expansion says of the way to its maximum, in some free coordinates.
[<NoEquality; NoComparison>]
type internal Quadratic =
    {
        /// Twice the gain that a Newton step promises.
        Decrement: float
        IsConcave: bool
        /// The Newton step in the directions that are clearly curved, and in all of them.
        SafeStep: unit -> float[]
        WholeStep: unit -> float[]
        /// The best step of at most a length. The vector points away from the bounds that the point is on.
        Trusted: float -> float[] -> float[]
    }

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module internal Quadratic =
    /// Curvature below this is none: the standard error would pass 3,000 in units where 1 is large.
    let private flatBeside (largest: float) = max 1e-7 (1e-14 * largest)

    let flatness (information: Spectrum) : float = flatBeside (Array.fold max 0.0 information.Values)

    /// The spectrum of minus the Hessian in the given coordinates.
    let information (totals: Totals) (free: int[]) : Spectrum =
        Spectrum.within totals.Size free (fun i j -> -totals.Hessian(i, j))

    let private factor (totals: Totals) (free: int[]) (shift: float) =
        Cholesky.Of(free.Length, fun i j -> (if i = j then shift else 0.0) - totals.Hessian(free[i], free[j]))

    /// The factor of minus the Hessian, if every direction is clearly curved and there are so many that a spectrum is costly.
    let clearFactor (totals: Totals) (free: int[]) : Cholesky option =
        if free.Length < 16 then
            None
        else
            factor totals free (-1e4 * flatBeside (free |> Array.sumBy (fun i -> abs (totals.Hessian(i, i)))))
            |> Option.bind (fun _ -> factor totals free 0.0)

    /// The step, as a function of a shift of the curvature, at the shift that gives it the radius as its length.
    let private shortened (along: float -> float[]) (slope: float) (radius: float) =
        along (exp (Roots.bySecant 1e-3 (log (slope / radius)) (fun u -> log (radius / Spectrum.norm (along (exp u))))))

    let private bySpectrum (totals: Totals) (free: int[]) =
        let spectrum = information totals free

        let slopes, values, flat =
            spectrum.Vectors |> Array.map (Spectrum.dot totals.Gradient), spectrum.Values, flatness spectrum

        let combine = Spectrum.combine totals.Size spectrum

        let trusted (radius: float) (inwards: float[]) =
            // A ridge's slope and curvature are both rounding noise; the least shift keeps their ratio from moving us along it.
            let least = max 0.0 -values[0] + 1e-4 * flat
            let along shift = Array.map2 (fun slope value -> slope / (value + (least + shift))) slopes values

            match along 0.0 with
            | weights when Spectrum.norm weights > radius -> shortened along (Spectrum.norm slopes) radius
            // At a saddle the gradient shows no way, but the curvature does.
            | weights when values[0] < -flat ->
                Array.updateAt 0 (Math.CopySign(radius, Spectrum.dot inwards spectrum.Vectors[0] + slopes[0])) weights
            | weights -> weights
            |> Array.get
            |> combine

        { Decrement = Array.fold2 (fun total slope value -> total + slope * slope / max flat value) 0.0 slopes values
          IsConcave = free.Length = 0 || values[0] > -flat
          SafeStep = fun () -> combine (fun k -> if values[k] > 1e4 * flat then slopes[k] / values[k] else 0.0)
          WholeStep = fun () -> combine (fun k -> slopes[k] / max flat (abs values[k]))
          Trusted = trusted }

    let private byFactor (totals: Totals) (free: int[]) (unshifted: Cholesky) =
        let slopes = free |> Array.map (Array.get totals.Gradient)
        let step = unshifted.Solve slopes

        let widen (own: float[]) =
            let all = Array.zeroCreate totals.Size

            for k in 0 .. free.Length - 1 do
                all[free[k]] <- own[k]

            all

        let along shift = (defaultArg (factor totals free shift) unshifted).Solve slopes

        { Decrement = Spectrum.dot slopes step
          IsConcave = true
          SafeStep = fun () -> widen step
          WholeStep = fun () -> widen step
          Trusted =
            fun radius _ -> widen (if Spectrum.norm step > radius then shortened along (Spectrum.norm slopes) radius else step) }

    let at (totals: Totals) (free: int[]) : Quadratic =
        match clearFactor totals free with
        | Some factor -> byFactor totals free factor
        | None -> bySpectrum totals free
