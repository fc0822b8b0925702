/// The clusters' likelihood: a sum over which of their deaths were excess, of the frailty's moments.
///
/// The moments come from the law on jets, like every other formula. The sum itself is too long for that, so its derivatives are
/// assembled from theirs by Louis's identity, which holds for any law.
module internal Frailty.Core.ClusterSum

open System
open Frailty.Core.Simd

[<NoEquality; NoComparison>]
type Layout =
    {
        Exposure: HazardSource
        /// The deaths that may have been due to other causes, a weighted row repeated, in order of cluster.
        Doubtful: HazardSource
        Rates: float[]
        Starts: int[]
        /// How many of each cluster's deaths had no background hazard, and so were due to the disease.
        Certain: int[]
        /// What multiplies each cluster's log-likelihood.
        Masses: float[]
    }

/// One thread's work on batches of clusters. The law is evaluated with a lane for each cluster and count of excess deaths.
[<Sealed>]
type private Worker
    (
        layout: Layout,
        batches: int[],
        lawOf: Jet[] -> Law,
        coordinates: int[],
        position: Position,
        exposure: IHazardBlock,
        deaths: IHazardBlock,
        space: JetSpace
    ) =
    let total = exposure.Cumulative
    let size, variables = deaths.LogHazard.Size, coordinates.Length + 1
    let chain = ExcessDeaths size

    /// The most doubtful deaths in a batch.
    let most =
        let mutable most = 0

        for batch in 1 .. batches.Length - 1 do
            most <- max most (layout.Starts[batches[batch]] - layout.Starts[batches[batch - 1]])

        most

    let rates, excess, chances =
        Array.zeroCreate<float> most, Array.zeroCreate<float> most, Array.zeroCreate<float> most

    let slopes = Array.zeroCreate<float>(most * size)
    let orders, exposures = Array.zeroCreate<int>(most + Block), Array.zeroCreate<float>(most + Block)
    let mutable law: Law voption = ValueNone
    let mutable capacity = 0
    let mutable kept = 0
    let mean, meanSum = Array.zeroCreate<float> variables, Array.zeroCreate<float> size
    let curvature, cross = Array.zeroCreate<float>(variables * variables), Array.zeroCreate<float>(variables * size)

    let posteriors = Array.zeroCreate<struct (float * float)> Block

    /// Louis's identity: the Hessian is the posterior mean of the complete-data Hessian plus the covariance of the score.
    let addDerivatives (moments: Jet) (origin: int) (lane: int) (mass: float) (totals: Totals) =
        Array.Clear mean
        Array.Clear meanSum
        Array.Clear curvature
        Array.Clear cross

        for k in chain.Low .. chain.High do
            for u in 0 .. variables - 1 do
                mean[u] <- mean[u] + chain.Probability k * moments.Slope(u, origin + k)

        for k in chain.Low .. chain.High do
            for u in 0 .. variables - 1 do
                let deviation = moments.Slope(u, origin + k) - mean[u]

                for v in 0..u do
                    let own = moments.Curvature(u, v, origin + k) + deviation * (moments.Slope(v, origin + k) - mean[v])
                    curvature[u * variables + v] <- curvature[u * variables + v] + chain.Probability k * own

                for i in 0 .. size - 1 do
                    cross[u * size + i] <- cross[u * size + i] + deviation * chain.Sum(k, i)

            for i in 0 .. size - 1 do
                meanSum[i] <- meanSum[i] + chain.Sum(k, i)

        total.Weight[lane] <- mass * mean[0]
        posteriors[lane] <- struct (-mean[0], curvature[0])
        let inline exposed (i: int) = if i < total.Size then total.Slopes[i * Block + lane] else 0.0

        for i in 0 .. size - 1 do
            let si = exposed i
            totals.AddSlope(i, mass * (meanSum[i] + mean[0] * si))

            for j in 0..i do
                let sj = exposed j

                totals.AddCurvature(
                    i,
                    j,
                    mass * (curvature[0] * si * sj + si * cross[j] + cross[i] * sj + chain.Second(i, j) - meanSum[i] * meanSum[j])
                )

            for u in 1 .. variables - 1 do
                totals.AddCurvature(coordinates[u - 1], i, mass * (curvature[u * variables] * si + cross[u * size + i]))

        for u in 1 .. variables - 1 do
            totals.AddSlope(coordinates[u - 1], mass * mean[u])

            for v in 1..u do
                totals.AddCurvature(coordinates[u - 1], coordinates[v - 1], mass * curvature[u * variables + v])

    /// After a batch, each cluster's posterior mean and variance of the frailty, which are derivatives in its exposure.
    member _.Posterior(lane: int) : struct (float * float) = posteriors[lane]

    /// The part of a cluster's second derivative in a coordinate and the hazard's level that its exposure's curvature adds.
    member _.Bend(lane: int, i: int) : float = if i < total.Size then total.Weight[lane] * total.Slopes[i * Block + lane] else 0.0

    member _.Finish(totals: Totals) : unit =
        exposure.Finish totals
        deaths.Finish totals

    /// Adds a batch of clusters. It calls back with the number of each as soon as all but its hazards' own curvature is in.
    member _.Add(batch: int, totals: Totals, added: Action<int>) : unit =
        let first, clusters = batches[batch], batches[batch + 1] - batches[batch]
        let firstDeath, doubtful = layout.Starts[first], layout.Starts[first + clusters] - layout.Starts[first]
        Array.Copy(layout.Rates, firstDeath, rates, 0, doubtful)
        let inline origin lane = layout.Starts[first + lane] - firstDeath + lane
        exposure.Load(first, clusters)

        for lane in 0 .. clusters - 1 do
            for at in origin lane .. origin (lane + 1) - 1 do
                orders[at] <- layout.Certain[first + lane] + at - origin lane
                exposures[at] <- total.Value[lane]

        for start in 0..Block .. doubtful - 1 do
            deaths.LoadLogHazard(firstDeath + start, min Block (doubtful - start))

            for death in start .. min doubtful (start + Block) - 1 do
                let sign = if deaths.LogHazard.Signs.Length > 0 then deaths.LogHazard.Signs[death - start] else 1.0
                excess[death] <- sign * exp deaths.LogHazard.Value[death - start]

                for i in 0 .. size - 1 do
                    slopes[death * size + i] <- deaths.LogHazard.Slopes[i * Block + death - start]

        let lanes = doubtful + clusters

        // The law's jets have the space's number of lanes, so it is made anew only when that no longer suits.
        if lanes > capacity || 2 * lanes < capacity then
            capacity <- lanes + lanes / 8
            space.Reset capacity
            law <- ValueSome(lawOf (RowFormula.coordinates space position 1 coordinates))
            kept <- space.Top

        space.Top <- kept
        space.Count <- lanes
        let moments = law.Value.LogMoment (Jet.variable 0 (Jet.copy space exposures 0)) orders

        for lane in 0 .. clusters - 1 do
            let at = origin lane

            let own = chain.Run(at - lane, origin (lane + 1) - at - 1, rates, excess, slopes, moments, at, chances)

            let mass = layout.Masses[first + lane]
            totals.Value <- totals.Value + mass * own
            addDerivatives moments at lane mass totals

            for death in at - lane .. origin (lane + 1) - lane - 2 do
                chances[death] <- mass * chances[death]

            added.Invoke(first + lane)

        exposure.AddCurvature totals

        for start in 0..Block .. doubtful - 1 do
            let count = min Block (doubtful - start)
            deaths.LoadLogHazard(firstDeath + start, count)
            Array.Clear deaths.LogHazard.Weight
            Array.Copy(chances, start, deaths.LogHazard.Weight, 0, count)
            deaths.AddCurvature totals

let private nothing = Action<int> ignore

/// The first cluster of each batch, and then the number of clusters.
let private batchesOf (starts: int[]) =
    let batches, clusters = ResizeArray [ 0 ], starts.Length - 1

    for cluster in 1..clusters do
        let first = batches[batches.Count - 1]

        if cluster = clusters || cluster - first = Block || starts[cluster] - starts[first] >= 2 * Block then
            batches.Add cluster

    batches.ToArray()

let private workers (layout: Layout) (batches: int[]) (lawOf: Jet[] -> Law) (coordinates: int[]) (position: Position) =
    let exposure, deaths = layout.Exposure position.Point, layout.Doubtful position.Point
    fun space -> Worker(layout, batches, lawOf, coordinates, position, exposure.Invoke(), deaths.Invoke(), space)

/// The regression's coordinates come first, and the frailty's are those given.
let term (layout: Layout) (lawOf: Jet[] -> Law) (coordinates: int[]) : Term =
    let batches = batchesOf layout.Starts

    let opening _ position =
        let make = workers layout batches lawOf coordinates position

        Func<JetSpace, Action<int, bool, Totals>>(fun space ->
            let worker = make space

            Action<int, bool, Totals>(fun batch isLast totals ->
                worker.Add(batch, totals, nothing)

                if isLast then
                    worker.Finish totals))

    // Gives the visitor each cluster, its lane, and totals that hold only its own part.
    let eachCluster (position: Position) (visit: Worker -> int -> int -> Totals -> unit) =
        let worker, totals = workers layout batches lawOf coordinates position (JetSpace 1), Totals position.Point.Length

        for batch in 0 .. batches.Length - 2 do
            Interruption.Check()
            totals.Clear()

            worker.Add(
                batch,
                totals,
                Action<int>(fun cluster ->
                    visit worker cluster (cluster - batches[batch]) totals
                    totals.Clear())
            )

    let split (position: Position) (visitor: Action<int, float, float[]>) =
        eachCluster position (fun _ cluster _ totals -> visitor.Invoke(cluster, 1.0, totals.Gradient))

    let along (position: Position) (hazards: int[][]) (visitor: Action<int, float[], float[][]>) =
        eachCluster position (fun worker cluster lane totals ->
            let inLevels (part: int -> float) = Array.sumBy part hazards[0]

            let gradient =
                Array.init totals.Size (fun i -> worker.Bend(lane, i) + inLevels (fun level -> totals.Hessian(level, i)))

            visitor.Invoke(cluster, [| inLevels (Array.get totals.Gradient) |], [| gradient |]))

    { Blocks = batches.Length - 1; Grain = 1; Open = opening; Split = split; Along = along }

/// Each cluster's posterior mean and variance of the frailty.
let posteriors (layout: Layout) (lawOf: Jet[] -> Law) (coordinates: int[]) (point: float[]) : struct (float * float)[] =
    let batches = batchesOf layout.Starts
    let worker = workers layout batches lawOf coordinates (Position.Constant point) (JetSpace 1)

    [| for batch in 0 .. batches.Length - 2 do
           Interruption.Check()
           worker.Add(batch, Totals point.Length, nothing)
           yield! Array.init (batches[batch + 1] - batches[batch]) worker.Posterior |]
