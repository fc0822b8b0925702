namespace Frailty.Core

open System

/// The kernels' working arrays. One prediction needs as many as a whole block of patients, so a thread keeps them for its next.
[<Sealed>]
type internal Scratch private () =
    [<ThreadStatic; DefaultValue>]
    static val mutable private own: Scratch | null

    member val private Kept = ResizeArray<obj>()

    /// How many of those are in use; -1 outside Reusing.
    member val private Used = -1 with get, set

    static member inline private Take
        ([<InlineIfLambda>] reset: 'T -> bool, [<InlineIfLambda>] make: unit -> 'T)
        : 'T when 'T: not null and 'T: not struct =
        match Scratch.own with
        | null -> make ()
        | scratch when scratch.Used < 0 || scratch.Used >= 500 -> make ()
        | scratch ->
            let kept, place = scratch.Kept, scratch.Used
            scratch.Used <- place + 1

            if place = kept.Count then
                kept.Add(make ())
            elif not (kept[place] :? 'T && reset (kept[place] :?> 'T)) then
                kept[place] <- make ()

            kept[place] :?> 'T

    static member private Zeros<'T>(length: int) : 'T[] =
        if length > 100_000 then
            Array.zeroCreate length
        else
            Scratch.Take(
                (fun (old: 'T[]) ->
                    Array.Clear old
                    old.Length = length),
                fun () -> Array.zeroCreate length
            )

    /// Zeros, or an empty list. None may outlive the Reusing call that it is made in.
    static member Floats(length: int) : float[] = Scratch.Zeros<float> length
    static member Ints(length: int) : int[] = Scratch.Zeros<int> length

    static member List() : ResizeArray<float> =
        Scratch.Take(
            (fun (old: ResizeArray<float>) ->
                old.Clear()
                true),
            fun () -> ResizeArray()
        )

    static member Reusing(work: unit -> unit) : unit =
        let scratch =
            match Scratch.own with
            | null -> Scratch()
            | scratch -> scratch

        let before = scratch.Used
        Scratch.own <- scratch
        scratch.Used <- max 0 before

        try
            work ()
        finally
            scratch.Used <- before

/// The token that stops the loops over rows on this thread, for the work that has no search and so no Control.
[<AbstractClass; Sealed>]
type internal Interruption =
    [<ThreadStatic; DefaultValue>]
    static val mutable private token: Threading.CancellationToken

    static member Check() : unit = Interruption.token.ThrowIfCancellationRequested()

    static member During(work: Func<'T>, token: Threading.CancellationToken) : 'T =
        let before = Interruption.token
        Interruption.token <- token

        try
            Interruption.Check()
            work.Invoke()
        finally
            Interruption.token <- before
