namespace Frailty.Core

open System
open MathNet.Numerics.LinearAlgebra

/// A log-likelihood with its derivatives in the free parameters.
[<NoComparison>]
type internal Evaluated = { LogLikelihood: float; Gradient: float[]; Hessian: float[,] }

/// A model's log-likelihood of some patients, as a function of the free parameters on the user's scale.
///
/// The pass runs in the search's coordinates x. With J = ∂θ/∂x, the gradient in θ is J⁻ᵀ·g, and the Hessian is
/// J⁻ᵀ·(H - Σ gradient(k)·∇²θ(k))·J⁻¹.
[<Sealed>]
type internal UserLikelihood(model: IModel, patients: Patients, control: Control) =
    let objectives =
        model.Regions |> Array.map (fun region -> region, model.Objective(region, patients)) |> readOnlyDict

    let sums =
        model.Regions
        |> Array.map (fun region -> region, Summation.sum control objectives[region].Terms)
        |> readOnlyDict

    let parameters = objectives[model.Regions[0]].Parameters
    let free = Array.init parameters.Length id |> Array.filter (fun i -> parameters[i].Fixed.IsNone)
    let size, neutral = free.Length, parameters |> Array.map _.Start

    /// A hazard of 0 has a finite logarithm inside, so that sums with it are numbers. A death at such a hazard ends below this.
    let impossible = 1e-50 * Parameter.Extinct

    let locate (given: float[]) =
        let isInRange i value = value >= fst parameters[i].Range && value <= snd parameters[i].Range

        let values =
            parameters
            |> Array.mapi (fun i p -> p.Fixed |> Option.defaultWith (fun () -> given[Array.BinarySearch(free, i)]))

        (if Array.forall2 isInRange free given then model.Locate values else None)
        |> Option.filter (snd >> Array.forall Double.IsFinite)
        |> Option.map (fun (region, point) -> region, Search.position objectives[region].Parameters 0.0 point)

    /// For each free parameter ∂x/∂θ and two derivatives of its map to the user's scale, and the working values that are not
    /// linear. None where the coordinates cannot be had from the parameters.
    let inverse (region: int) (position: Position) =
        let all, point, space = objectives[region].Parameters, position.Point, JetSpace 1
        let moving = Array.init point.Length id |> Array.filter (fun i -> not position.Held[i])
        let jets = free |> Array.map (fun i -> Parameter.workingJet space all[i] point)

        // An infinite value is the end of a plateau, on which nothing changes.
        let shown =
            Array.map2
                (fun i (jet: Jet) ->
                    let value, slope, curvature = Jet.differentiate all[i].Present jet.Value
                    if Double.IsInfinity value || point[i] = Parameter.Extinct then infinity, 0.0 else slope, curvature)
                free
                jets

        if moving.Length <> size then
            None
        else
            let jacobian = Matrix<float>.Build.Dense(size, size, fun k j -> Parameter.slopeIn all[free[k]] jets[k] moving[j])
            let inverted = if size = 0 then jacobian else jacobian.Inverse()

            let columns =
                Array.init size (fun k ->
                    Array.init point.Length (fun i ->
                        if position.Held[i] then 0.0 else inverted[Array.BinarySearch(moving, i), k] / fst shown[k]))

            // Most working values are linear, and only their map to the user's scale bends.
            let bent =
                Array.init size id
                |> Array.filter (fun k -> all[free[k]].Inputs.Length > 1 || jets[k].Curvature(0, 0, 0) <> 0.0)
                |> Array.map (fun k -> k, Parameter.working all[free[k]] point)

            if columns |> Array.forall (Array.forall Double.IsFinite) then Some(columns, shown, bent) else None

    let differentiate (region: int) (position: Position) (columns: float[][], shown: (float * float)[], bent: (int * Totals)[]) =
        let totals, n = sums[region] position, position.Point.Length
        let gradient = columns |> Array.map (Spectrum.dot totals.Gradient)

        let pulls =
            bent
            |> Array.map (fun (k, working) -> (if gradient[k] = 0.0 then 0.0 else gradient[k] * fst shown[k]), working)

        let curvature =
            Array.init n (fun i ->
                Array.init n (fun j ->
                    totals.Hessian(i, j) - Tally.over pulls.Length (fun k -> fst pulls[k] * (snd pulls[k]).Hessian(i, j))))

        let spread = columns |> Array.map (fun column -> Array.map (Spectrum.dot column) curvature)

        let entry k l =
            let slope, bend = shown[k]
            Spectrum.dot columns[max k l] spread[min k l] - (if k = l then gradient[k] / slope * (bend / slope) else 0.0)

        { LogLikelihood = totals.Value; Gradient = gradient; Hessian = Array2D.init size size entry }

    let without (value: float) =
        { LogLikelihood = value; Gradient = Array.create size nan; Hessian = Array2D.create size size nan }

    /// On some bounds a coordinate stands still, as the root of a variance does at 0. These are values just inside them.
    let inside (given: float[]) =
        given
        |> Array.mapi (fun k value ->
            let p = parameters[free[k]]
            let step () = if p.Role = Level then 1e-9 * Parameter.value p neutral else 1e-6

            if value = fst p.Range then value + step ()
            elif value = snd p.Range then value - step ()
            else value)

    let attempt (given: float[]) =
        locate given
        |> Option.bind (fun (region, position) -> inverse region position |> Option.map (fun map -> region, position, map))

    let valueAt (region: int, position: Position) = (sums[region](Position.Constant position.Point)).Value

    member _.Names: string[] = free |> Array.map (fun i -> parameters[i].Name)

    /// The values from which the search would start.
    member _.Start: float[] = free |> Array.map (fun i -> Parameter.value parameters[i] neutral)

    member _.Evaluate(given: float[]) : Evaluated =
        let found =
            match attempt given with
            | Some(region, position, map) -> differentiate region position map
            | None ->
                let near, value = inside given, locate given |> Option.fold (fun _ place -> valueAt place) -infinity

                match (if value > impossible then attempt near else None) with
                | Some(region, position, map) ->
                    let there = differentiate region position map

                    let back k =
                        Tally.over size (fun l -> if near[l] = given[l] then 0.0 else there.Hessian[k, l] * (given[l] - near[l]))

                    { there with
                        LogLikelihood = value
                        Gradient = there.Gradient |> Array.mapi (fun k slope -> slope + back k) }
                | None -> without value

        if found.LogLikelihood > impossible then found else without -infinity

    /// Each unit's share of the gradient; NaN where there is no gradient.
    member _.Scores(given: float[]) : float[,] =
        let units = patients.Clusters |> Option.fold (fun _ clusters -> Array.max clusters + 1) patients.Count
        let scores (region, position, (columns, _, _)) = Summation.scores objectives[region].Terms position units columns

        let between (share: float) =
            Array.map2 (fun at near -> if at = near then at else at + share * (near - at)) given (inside given)

        let isPossible = locate given |> Option.exists (fun place -> valueAt place > impossible)

        match attempt given, attempt (between 1.0), attempt (between 2.0) with
        | Some here, _, _ when isPossible -> scores here
        | None, Some near, Some further when isPossible ->
            let beyond = scores further
            scores near |> Array2D.mapi (fun unit k score -> 2.0 * score - beyond[unit, k])
        | _ -> Array2D.create units size nan
