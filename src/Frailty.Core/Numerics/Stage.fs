namespace Frailty.Core

open System
open System.Threading

/// Tells whoever listens which long stage of the work is running, and the share of it that is done; NaN if that is not known.
[<AbstractClass; Sealed>]
type internal Stage =
    static member val private Listener = AsyncLocal<Action<string, float> | null>()

    static member During(work: Func<'T>, listener: Action<string, float>) : 'T =
        let before = Stage.Listener.Value
        Stage.Listener.Value <- listener

        try
            work.Invoke()
        finally
            Stage.Listener.Value <- before

    static member Tell(name: string, share: float) : unit =
        match Stage.Listener.Value with
        | null -> ()
        | listener -> listener.Invoke(name, share)

    /// For a loop over rows, of which only one in 65,536 is reported.
    static member Reach(name: string, row: int, count: int) : unit =
        if row &&& 0xFFFF = 0xFFFF then
            Interruption.Check()
            Stage.Tell(name, float row / float count)
