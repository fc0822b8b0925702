/// A large registry's first steps are taken on a sample of it, which leaves only a few passes over all its patients.
module internal Frailty.Core.Pilot

/// The covariance, if the data settled every parameter. A vanished level or a flat direction gives no slope to continue on.
let private settled (attempt: Attempt) =
    if attempt.Converged && attempt.Endpoint.Point |> Array.forall (fun x -> x > Parameter.Vanished) then
        let uncertainty = Inference.ofAttempt attempt
        if uncertainty.Flat.Length = 0 then Some uncertainty.Covariance else None
    else
        None

/// A few deaths can carry a sample's vaguest coordinates very far, and the way back is longer than that from a neutral start.
let private isSharp (covariance: float[][]) = covariance |> Array.indexed |> Array.forall (fun (i, row) -> sqrt row[i] < 30.0)

let private sampleOf (share: float) (patients: Patients) =
    let random = Sampling.seeded 1

    { patients with
        Weight =
            patients.Weight
            |> Array.map (fun weight -> if weight > 0.0 && random.NextDouble() < share then weight else 0.0) }

/// The search for the highest maximum, given the way to make a candidate for some patients. Past 15,000 rows it looks for other
/// maxima on a seeded sample. Clusters and weights have no such sample.
let highest (control: Control) (patients: Patients) (candidates: Patients -> 'Key -> Candidate) : 'Key -> Attempt =
    let own = candidates patients

    if patients.Count <= 15000 || patients.Clusters.IsSome || patients.Weight |> Array.exists ((<>) 1.0) then
        own >> Maximum.find control patients.Count
    else
        let sample, scouting =
            lazy (candidates (sampleOf (max 0.01 (3000.0 / float patients.Count)) patients)),
            Maximum.scouting control patients.Count

        fun key -> scouting (own key) (lazy (sample.Value key))

/// Climbs the objective from the fit of a seeded sample, or gives the fit of all the patients if that does not settle.
let fit
    (control: Control)
    (objective: Objective)
    (objectiveOf: Patients -> Objective)
    (fitOf: Objective -> Patients -> Attempt)
    (patients: Patients)
    : Attempt =
    let counted = patients.Where(fun _ -> true)

    let onSample () =
        let sample = sampleOf (max 0.03 (4000.0 / float counted.Length)) patients
        fitOf (objectiveOf sample) sample

    (if counted.Length > 20000 then Some(onSample ()) else None)
    |> Option.filter (settled >> Option.exists isSharp)
    // So many patients make the likelihood so nearly quadratic that the last step is exact from further away.
    |> Option.map (fun rough -> Search.climbWith { Newton.exactly with Decrement = 1e-7 } control objective rough.Endpoint.Point)
    |> Option.filter (fun attempt -> attempt.Endpoint.Ending.IsRanAway || (settled attempt).IsSome)
    |> Option.defaultWith (fun () -> fitOf objective patients)
