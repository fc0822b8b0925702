namespace Frailty.Core

open System
open System.Threading
open System.Threading.Tasks

/// The sum over patients. Chunks depend only on the data, and are added in order, so threads do not change a bit of it.
module internal Summation =
    /// Runs tasks 0 .. count - 1, giving each thread the state that it starts.
    let inParallel (control: Control) (count: int) (start: unit -> 'State) (run: 'State -> int -> unit) : unit =
        let next = [| -1 |]

        let work (_: int) =
            let state = start ()
            let mutable task = Interlocked.Increment &next[0]

            while task < count && not control.Cancellation.IsCancellationRequested do
                run state task
                task <- Interlocked.Increment &next[0]

        match min control.Threads count with
        | 0 -> ()
        | 1 -> work 0
        | threads ->
            // A caller must see the same exception on any number of threads.
            try
                Parallel.For(0, threads, ParallelOptions(MaxDegreeOfParallelism = threads), work) |> ignore
            with :? AggregateException as several ->
                Runtime.ExceptionServices.ExceptionDispatchInfo.Throw several.InnerExceptions[0]

        control.Cancellation.ThrowIfCancellationRequested()

    /// The results of tasks 0 .. count - 1, in order.
    let map (control: Control) (count: int) (work: int -> 'T) : 'T[] =
        let results = Array.zeroCreate count
        inParallel control count ignore (fun () task -> results[task] <- work task)
        results

    /// The results of the work on parts of some rows, from one place up to another. The parts depend only on the number of rows.
    let inParts (control: Control) (stage: string) (rows: int) (work: int -> int -> 'T) : 'T[] =
        let parts = Math.Clamp(rows / 30_000, 1, 32)
        let start (part: int) = int (int64 rows * int64 part / int64 parts)

        map control parts (fun part ->
            Stage.Tell(stage, float part / float parts)
            work (start part) (start (part + 1)))

    let sum (control: Control) (terms: Term list) : Position -> Totals =
        let terms = terms |> List.filter (fun term -> term.Blocks > 0) |> Array.ofList

        let chunks =
            [| for index in 0 .. terms.Length - 1 do
                   let blocks = terms[index].Blocks
                   let size = max terms[index].Grain ((blocks + 47) / 48)

                   for first in 0..size .. blocks - 1 do
                       struct (index, first, min blocks (first + size)) |]

        let addUp (opened: Func<JetSpace, Action<int, bool, Totals>>[]) (total: Totals) () =
            let parts = Array.init chunks.Length (fun _ -> Totals.Passing total.Size)
            let next = [| -1 |]

            // A thread's working arrays are its own until it has no more chunks.
            let work () _ =
                Scratch.Reusing(fun () ->
                    let space = JetSpace Simd.Block
                    let mutable current = -1
                    let mutable add = Unchecked.defaultof<Action<int, bool, Totals>>
                    let mutable chunk = Interlocked.Increment &next[0]

                    while chunk < chunks.Length do
                        let struct (index, first, until) = chunks[chunk]

                        if current <> index then
                            current <- index
                            add <- opened[index].Invoke space

                        for block in first .. until - 1 do
                            if not control.Cancellation.IsCancellationRequested then
                                add.Invoke(block, (block = until - 1), parts[chunk])

                        chunk <- Interlocked.Increment &next[0])

            inParallel control (min control.Threads chunks.Length) ignore work
            Array.iter total.Add parts

        fun position ->
            let total = Totals position.Point.Length
            Scratch.Reusing(addUp (terms |> Array.map (fun term -> term.Open control position)) total)
            control.Progress.Invoke total.Value
            total

    /// The gradient of each of so many units, as a matrix with a row for each, after a linear change of coordinates.
    let scores (terms: Term list) (position: Position) (units: int) (change: float[][]) : float[,] =
        let scores = Array2D.zeroCreate units change.Length

        for term in terms do
            term.Split
                position
                (Action<_, _, _>(fun unit weight gradient ->
                    for k in 0 .. change.Length - 1 do
                        scores[unit, k] <- scores[unit, k] + weight * Spectrum.dot change[k] gradient))

        scores
