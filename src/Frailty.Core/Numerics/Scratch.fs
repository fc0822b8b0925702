namespace Frailty.Core

open System
open System.Collections.Generic
open System.Runtime.InteropServices

/// The kernels' working arrays. One prediction needs as many as a whole block of patients, so a thread keeps them for its next.
[<Sealed>]
type internal Scratch private () =
    [<ThreadStatic; DefaultValue>]
    static val mutable private own: Scratch | null

    /// What is not in use, by its kind and length; and what is, with where it goes back to.
    member val private Spare = Dictionary<int, Stack<obj>>()
    member val private Taken = Stack<struct (Stack<obj> * obj)>()
    member val private Depth = 0 with get, set

    /// How many numbers have been made for keeping.
    member val private Kept = 0 with get, set

    static member inline private Take
        (key: int, size: int, [<InlineIfLambda>] reset: 'T -> unit, [<InlineIfLambda>] make: bool -> 'T)
        : 'T when 'T: not null and 'T: not struct =
        match Scratch.own with
        | null -> make false
        | scratch when scratch.Depth = 0 || size > 100_000 -> make false
        | scratch ->
            let mutable spare = Unchecked.defaultof<Stack<obj>>

            if not (scratch.Spare.TryGetValue(key, &spare)) then
                spare <- Stack()
                scratch.Spare[key] <- spare

            if spare.Count = 0 then
                scratch.Kept <- scratch.Kept + size + 8
                spare.Push(make true)

            let item = spare.Pop()
            scratch.Taken.Push(struct (spare, item))
            reset (item :?> 'T)
            item :?> 'T

    /// Vectors that lie across two cache lines take twice as long to load. The runtime cannot be asked for an alignment, but
    /// pinned arrays follow each other, and of a few such one is aligned.
    static member private Aligned(length: int, tries: int) : float[] =
        let made = GC.AllocateUninitializedArray<float>(length, true)

        if tries = 0 || Marshal.UnsafeAddrOfPinnedArrayElement(made, 0) % 32n = 0n then
            made
        else
            Scratch.Aligned(length, tries - 1)

    /// Zeros, or an empty list. None may outlive the Reusing call that it is made in.
    static member Floats(length: int) : float[] =
        Scratch.Take(
            2 * length,
            length,
            (fun (old: float[]) -> Array.Clear old),
            fun isKept ->
                if isKept && length > 0 && length % Simd.Block = 0 then
                    Scratch.Aligned(length, 4)
                else
                    Array.zeroCreate length
        )

    static member Ints(length: int) : int[] =
        Scratch.Take(2 * length + 1, length, (fun (old: int[]) -> Array.Clear old), fun _ -> Array.zeroCreate length)

    static member List() : ResizeArray<float> =
        Scratch.Take(-1, 0, (fun (old: ResizeArray<float>) -> old.Clear()), fun _ -> ResizeArray())

    static member Reusing(work: unit -> unit) : unit =
        let scratch =
            match Scratch.own with
            | null -> Scratch()
            | scratch when scratch.Depth = 0 && scratch.Kept > 2_000_000 -> Scratch()
            | scratch -> scratch

        let before = scratch.Taken.Count
        Scratch.own <- scratch
        scratch.Depth <- scratch.Depth + 1

        try
            work ()
        finally
            scratch.Depth <- scratch.Depth - 1

            while scratch.Taken.Count > before do
                let struct (spare, item) = scratch.Taken.Pop()
                spare.Push item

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
