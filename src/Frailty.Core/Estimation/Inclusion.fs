namespace Frailty.Core

/// Values of parameters, on the user's scale and by name.
type internal Values = (string * float) list

/// The starts that a simpler model's optimum gives to a wider one.
[<NoEquality; NoComparison>]
type internal Starts =
    {
        /// The point at which the wider model is that optimum.
        Same: Attempt -> Changes
        /// Points well away from it, since it may be a local maximum of the wider model too.
        Further: Attempt -> Changes list
    }

/// A simpler family, baseline or structure that lies inside a wider one. Comparisons and the search both read this.
[<NoEquality; NoComparison>]
type internal Inclusion<'T> =
    {
        Inner: 'T
        /// The wider one's parameters at which it is the simpler.
        Where: Values
        /// Boundaries that those values do not show, as at a corner.
        Boundaries: int
        /// The simpler one's parameters that the wider has under other names.
        Renames: (string * string) list
        /// False if it is only a good start, and may not lie inside at all.
        IsSure: bool
        /// None if the search need not start from it.
        Starts: Starts option
    }

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module internal Inclusion =
    let at (inner: 'T) (where: Values) : Inclusion<'T> =
        { Inner = inner; Where = where; Boundaries = 0; Renames = []; IsSure = true; Starts = None }

    let starting (same: Attempt -> Changes) (further: Attempt -> Changes list) (inclusion: Inclusion<'T>) : Inclusion<'T> =
        { inclusion with Starts = Some { Same = same; Further = further } }

    /// With starts that do not depend on the simpler model's fit, but for the coordinates that the two share.
    let startingAt (same: Changes) (further: Changes list) (inclusion: Inclusion<'T>) : Inclusion<'T> =
        starting (fun _ -> same) (fun _ -> further) inclusion

    let map (change: 'T -> 'U) (inclusion: Inclusion<'T>) : Inclusion<'U> =
        { Inner = change inclusion.Inner
          Where = inclusion.Where
          Boundaries = inclusion.Boundaries
          Renames = inclusion.Renames
          IsSure = inclusion.IsSure
          Starts = inclusion.Starts }
