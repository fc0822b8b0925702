namespace Frailty.Core

open System

/// The quantities of a hazard in which a formula is differentiated.
[<NoEquality; NoComparison>]
type internal Wanted =
    | Both of HazardSource
    | LogRateOf of HazardSource
    | CumulativeOf of HazardSource

/// A block of rows, as the kernel hands it to a reading.
[<Sealed>]
type internal RowBlock(space: JetSpace, locals: int, isSigned: bool) =
    member val First: int = 0 with get, set
    member val Locals: Jet[] = Array.zeroCreate locals

    /// Empty unless a hazard can be negative.
    member val Signs: Jet voption[] = if isSigned then Array.zeroCreate locals else [||]

    member this.SignOf(local: int) : Jet voption = if isSigned then this.Signs[local] else ValueNone
    member _.Space: JetSpace = space

/// What one thread gives a reading before its first block: the places of its first local and coordinate, the coordinates, and the
/// barrier's weight.
[<Struct; NoEquality; NoComparison>]
type internal Allotment = { FirstLocal: int; FirstJet: int; Jets: Jet[]; BarrierWeight: float }

/// A value that every row has, made of hazards, columns and parameters. Formulas combine these with let! and and! in `read { }`.
[<NoEquality; NoComparison>]
type internal Reading<'T> = { Wanted: Wanted list; Coordinates: int[]; Prepare: Allotment -> Func<RowBlock, 'T> }

/// A reading of so many rows.
[<NoEquality; NoComparison>]
type internal RowFormula<'T> = { Rows: int; Reading: Reading<'T> }

[<RequireQualifiedAccess>]
module internal Read =
    let private ofHazard (wanted: Wanted) (take: RowBlock -> int -> 'T) =
        { Wanted = [ wanted ]
          Coordinates = [||]
          Prepare = fun given -> let at = given.FirstLocal in Func<_, _>(fun block -> take block at) }

    let hazard (source: HazardSource) : Reading<HazardAt> =
        ofHazard (Both source) (fun block at ->
            { LogRate = block.Locals[at]; Sign = block.SignOf at; Cumulative = block.Locals[at + 1] })

    /// A negative hazard has no logarithm, and gives NaN.
    let logRate (source: HazardSource) : Reading<Jet> =
        ofHazard (LogRateOf source) (fun block at ->
            if block.SignOf(at).IsSome then block.Locals[at] + log block.Signs[at].Value else block.Locals[at])

    let cumulative (source: HazardSource) : Reading<Jet> = ofHazard (CumulativeOf source) (fun block at -> block.Locals[at])

    let private plain (prepare: Allotment -> Func<RowBlock, 'T>) = { Wanted = []; Coordinates = [||]; Prepare = prepare }

    /// A number for each row.
    let column (values: float[]) : Reading<Jet> =
        plain (fun _ -> Func<_, _>(fun block -> Jet.copy block.Space values block.First))

    /// Something made of two numbers for each row.
    let columns (first: float[]) (second: float[]) (make: Jet -> Jet -> 'T) : Reading<'T> =
        plain (fun _ ->
            Func<_, _>(fun block -> make (Jet.copy block.Space first block.First) (Jet.copy block.Space second block.First)))

    let constant (value: float) : Reading<Jet> = plain (fun _ -> Func<_, _>(fun block -> Jet.constant block.Space value))

    /// The weight of the barrier at a bound that the data set; 0 for the likelihood itself.
    let barrier: Reading<float> = plain (fun given -> Func<_, _>(fun _ -> given.BarrierWeight))

    /// Something made once from coordinates, such as a frailty's law.
    let parameters (coordinates: int[]) (make: Jet[] -> 'T) : Reading<'T> =
        { Wanted = []
          Coordinates = coordinates
          Prepare =
            fun given -> let made = make (Array.sub given.Jets given.FirstJet coordinates.Length) in Func<_, _>(fun _ -> made) }

    let map (change: 'T -> 'U) (reading: Reading<'T>) : Reading<'U> =
        { Wanted = reading.Wanted
          Coordinates = reading.Coordinates
          Prepare = fun given -> let take = reading.Prepare given in Func<_, _>(fun block -> change (take.Invoke block)) }

    type private Absent<'T>() =
        static member val Reading: Reading<'T voption> =
            let take = Func<RowBlock, 'T voption>(fun _ -> ValueNone) in plain (fun _ -> take)

    /// A reading that a model may lack.
    let optional (reading: Reading<'T> option) : Reading<'T voption> =
        match reading with
        | Some present -> map ValueSome present
        | None -> Absent<'T>.Reading

    let zip (first: Reading<'T>) (second: Reading<'U>) : Reading<struct ('T * 'U)> =
        let locals, jets =
            first.Wanted |> List.sumBy (fun wanted -> if wanted.IsBoth then 2 else 1), first.Coordinates.Length

        { Wanted = if second.Wanted.IsEmpty then first.Wanted else first.Wanted @ second.Wanted
          Coordinates =
            if second.Coordinates.Length = 0 then
                first.Coordinates
            else
                Array.append first.Coordinates second.Coordinates
          Prepare =
            fun given ->
                let one = first.Prepare given

                let other = second.Prepare { given with FirstLocal = given.FirstLocal + locals; FirstJet = given.FirstJet + jets }

                Func<_, _>(fun block -> struct (one.Invoke block, other.Invoke block)) }

[<Sealed>]
type internal ReadBuilder() =
    member _.MergeSources(first: Reading<'T>, second: Reading<'U>) : Reading<struct ('T * 'U)> = Read.zip first second
    member _.BindReturn(reading: Reading<'T>, change: 'T -> 'U) : Reading<'U> = Read.map change reading

[<AutoOpen>]
module internal ReadExpression =
    let read: ReadBuilder = ReadBuilder()
