namespace Frailty.Core

/// One part of a model, such as its frailty or a baseline, as comparisons see it: a name, and the simpler forms that it contains.
[<NoEquality; NoComparison>]
type internal Form = { Name: string; Inside: Inclusion<Form> list }

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module internal Form =
    let rec unfold (name: 'T -> string) (contains: 'T -> Inclusion<'T> list) (part: 'T) : Form =
        { Name = name part
          Inside = contains part |> List.filter _.IsSure |> List.map (Inclusion.map (unfold name contains)) }

/// How one model lies inside a wider one.
[<NoComparison>]
type internal Nesting =
    {
        Degrees: int
        /// How many of the wider model's parameters are on a boundary under the simpler.
        Boundaries: int
        /// Whether one of them then means nothing, as an index does at variance 0.
        LosesParameter: bool
    }

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module internal Nesting =
    let private held (parameters: Parameter[]) : Values =
        [ for p in parameters do
              match p.Fixed with
              | Some value -> p.Name, value
              | None -> () ]

    /// The simplest form that fixed parameters make of one: a pvf whose index is held at 0 is a gamma.
    let rec reduce (parameters: Parameter[]) (form: Form) : Form =
        let isReached (inclusion: Inclusion<Form>) =
            not inclusion.Where.IsEmpty
            && inclusion.Where |> List.forall (fun pair -> List.contains pair (held parameters))

        match form.Inside |> List.filter isReached |> List.map (_.Inner >> reduce parameters) with
        | [] -> form
        | reached -> List.minBy _.Inside.Length reached

    /// Every way down from one form to another.
    let rec private ways (simpler: Form) (wider: Form) : Inclusion<Form> list =
        if simpler.Name = wider.Name then
            [ Inclusion.at wider [] ]
        else
            [ for step in wider.Inside do
                  for rest in ways simpler step.Inner do
                      let renamed =
                          [ for name, value in rest.Where do
                                for from, into in step.Renames do
                                    if from = name then
                                        into, value ]

                      { step with
                          Where = step.Where @ renamed @ rest.Where
                          Boundaries = step.Boundaries + rest.Boundaries
                          Renames = step.Renames @ rest.Renames } ]

    let private voided (parameters: Parameter[]) (values: Values) =
        set
            [ for p in parameters do
                  match p.Voids with
                  | Some(value, names) when List.contains (p.Name, value) values -> yield! names
                  | _ -> () ]

    /// The parameters that are free and mean something.
    let private effective (parameters: Parameter[]) =
        let meaningless = voided parameters (held parameters)
        parameters |> Array.filter (fun p -> not (p.Search.Held || meaningless.Contains p.Name))

    /// How a model lies inside another; None unless it surely does. Each has its parameters, and its parts in the same order.
    /// The given values are the wider model's effects that the simpler lacks. Its parameters that are not alike mean something
    /// else than those of the same name in the simpler.
    let between
        (simpler: Parameter[], own: Form list)
        (wider: Parameter[], theirs: Form list)
        (given: Values)
        (isAlike: string -> bool)
        : Nesting option =
        let free, degrees = effective wider, (effective wider).Length - (effective simpler).Length

        let judge (steps: Inclusion<Form> list) =
            let renames = steps |> List.collect _.Renames

            let carried =
                [ for name, value in held simpler do
                      if isAlike name then
                          name, value

                      for from, into in renames do
                          if from = name then
                              into, value ]

            let values = (steps |> List.collect _.Where) @ given @ carried |> List.distinctBy fst
            let lost = voided wider values

            let isBoundary (p: Parameter) =
                [ fst p.Range; snd p.Range ] |> List.exists (fun edge -> List.contains (p.Name, edge) values)

            // What the wider model holds, the simpler must hold alike, unless it means nothing there.
            if held wider |> List.forall (fun (name, value) -> lost.Contains name || List.contains (name, value) values) then
                Some
                    { Degrees = degrees
                      Boundaries =
                        (steps |> List.sumBy _.Boundaries)
                        + (wider |> Array.filter (fun p -> p.Fixed.IsNone && not (lost.Contains p.Name) && isBoundary p)).Length
                      LosesParameter = free |> Array.exists (fun p -> lost.Contains p.Name) }
            else
                None

        let readings =
            List.map2 (fun mine wide -> ways (reduce simpler mine) wide @ ways mine wide) own theirs
            |> List.fold
                (fun sofar options ->
                    [ for steps in sofar do
                          for step in options -> step :: steps ])
                [ [] ]

        // Of several readings the least regular holds.
        match List.choose judge readings with
        | found when degrees > 0 && not found.IsEmpty -> Some(found |> List.maxBy (fun n -> n.LosesParameter, n.Boundaries))
        | _ -> None

    /// The p-value of a likelihood ratio; NaN where no χ² or half-and-half mixture holds.
    let pValue (nesting: Nesting) (statistic: float) : float =
        let above degrees = Inference.chiSquareAbove degrees statistic

        if nesting.LosesParameter || nesting.Boundaries > 1 then nan
        elif nesting.Boundaries = 0 then above nesting.Degrees
        else 0.5 * (above (nesting.Degrees - 1) + above nesting.Degrees)
