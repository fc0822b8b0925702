/// A population function as text. It is arithmetic and nothing else: numbers, s, parameters, + - * / ^, and a few functions.
module internal Frailty.Core.FormulaText

open System
open System.Globalization

type Problem =
    | TooLarge
    | Unknown of name: string
    /// A value, or the given character, should stand here.
    | Missing of character: char option
    | Stray
    /// Numbers alone give something that is no number, as in 1/0.
    | NotFinite

/// What is wrong, and at which character, from 0.
type Fault = { Position: int; Problem: Problem }

[<Literal>]
let Longest = 20_000

let private functions = [ "exp", Exponential; "log", Logarithm; "log1p", LogOnePlus; "expm1", ExpMinusOne ]

let functionNames: string list = List.map fst functions @ [ "sqrt"; "pow" ]

let private isInName (c: char) = Char.IsLetterOrDigit c || c = '_'

/// The expression of a text, whose parameters have these names. A name in backticks is always a parameter's.
let parse (names: string[]) (text: string) : Result<Expr, Fault> =
    let rec past (condition: char -> bool) (at: int) =
        if at < text.Length && condition text[at] then past condition (at + 1) else at

    let next (at: int) = let at = past Char.IsWhiteSpace at in at, (if at < text.Length then text[at] else '\000')
    let fail at problem = Error { Position = at; Problem = problem }

    let expect (wanted: char) (e: Expr, at: int) =
        match next at with
        | at, c when c = wanted -> Ok(e, at + 1)
        | at, _ -> fail at (Missing(Some wanted))

    let number (at: int) =
        let digits = past (fun c -> Char.IsAsciiDigit c || c = '.') at
        let signed = if digits + 1 < text.Length && "+-".Contains text[digits + 1] then digits + 2 else digits + 1

        let stop =
            if signed < text.Length && "eE".Contains text[digits] && Char.IsAsciiDigit text[signed] then
                past Char.IsAsciiDigit signed
            else
                digits

        match Double.TryParse(text[at .. stop - 1], NumberStyles.Float, CultureInfo.InvariantCulture) with
        | true, value -> Ok(Expr.Constant value, stop)
        | _ -> fail at (Missing None)

    let parameter (name: string) (at: int) (stop: int) =
        match Array.IndexOf(names, name) with
        | -1 -> fail at (Unknown name)
        | index -> Ok(Expr.Parameter index, stop)

    /// Operands joined, from the left, by either of two operators.
    let chain (operand: int -> Result<Expr * int, Fault>) (operators: (char * (Expr -> Expr -> Expr)) list) (start: int) =
        let rec extend (count: int) (left: Expr, at: int) =
            let at, c = next at

            match List.tryFind (fst >> (=) c) operators with
            | None -> Ok(left, at)
            | Some _ when count > Expr.MostTerms -> fail at TooLarge
            | Some(_, join) ->
                match operand (at + 1) with
                | Ok(right, at) -> extend (count + 1) (join left right, at)
                | Error fault -> Error fault

        operand start |> Result.bind (extend 1)

    let rec sum (depth: int) (at: int) =
        chain (product depth) [ '+', Expr.sum; '-', (fun a b -> Expr.sum a (Expr.negative b)) ] at

    and product (depth: int) (at: int) = chain (signed depth) [ '*', Expr.product; '/', Expr.quotient ] at

    and signed (depth: int) (at: int) : Result<Expr * int, Fault> =
        match next at with
        | at, _ when depth > Expr.Deepest -> fail at TooLarge
        | at, '-' -> signed (depth + 1) (at + 1) |> Result.map (fun (e, at) -> Expr.negative e, at)
        | at, '+' -> signed (depth + 1) (at + 1)
        | at, _ ->
            atom (depth + 1) at
            |> Result.bind (fun (e, at) ->
                match next at with
                | at, '^' -> signed (depth + 1) (at + 1) |> Result.map (fun (p, at) -> Expr.power e p, at)
                | _ -> Ok(e, at))

    and atom (depth: int) (at: int) : Result<Expr * int, Fault> =
        let closed (finish: Expr -> Expr) (from: int) =
            sum depth from |> Result.bind (expect ')') |> Result.map (fun (e, at) -> finish e, at)

        match next at with
        | at, '(' -> closed id (at + 1)
        | at, '`' ->
            match text.IndexOf('`', at + 1) with
            | -1 -> fail text.Length (Missing(Some '`'))
            | stop -> parameter text[at + 1 .. stop - 1] at (stop + 1)
        | at, c when Char.IsAsciiDigit c || c = '.' -> number at
        | at, c when isInName c ->
            let stop = past isInName at

            match text[at .. stop - 1], next stop with
            | "s", _ -> Ok(Expr.Argument, stop)
            | "sqrt", (bracket, '(') -> closed (fun e -> Expr.power e (Expr.Constant 0.5)) (bracket + 1)
            | "pow", (bracket, '(') ->
                sum depth (bracket + 1) |> Result.bind (expect ',') |> Result.bind (fun (e, at) -> closed (Expr.power e) at)
            | name, (bracket, '(') when List.exists (fst >> (=) name) functions ->
                closed (Expr.apply (dict functions).[name]) (bracket + 1)
            | name, _ -> parameter name at stop
        | at, _ -> fail at (Missing None)

    let isNotFinite (e: Expr) =
        match e with
        | Expr.Constant x
        | Expr.Power(_, x) -> not (Double.IsFinite x)
        | _ -> false

    match (if text.Length > Longest then fail Longest TooLarge else sum 0 0) with
    | Ok(_, at) when at < text.Length -> fail at Stray
    | Ok(e, _) when not (Expr.isWithinLimits e) -> fail 0 TooLarge
    | Ok(e, _) when Expr.exists isNotFinite e -> fail 0 NotFinite
    | parsed -> Result.map fst parsed

/// Text that parses to the same arithmetic.
let print (names: string[]) (whole: Expr) : string =
    let number (x: float) = x.ToString("R", CultureInfo.InvariantCulture)

    // Sums bind at level 0, products at 1, signs at 2 and powers at 3.
    let rec at (level: int) (e: Expr) : string =
        let own, text =
            match e with
            | Expr.Argument -> 4, "s"
            | Expr.Parameter k when names[k] <> "s" && String.forall isInName names[k] && not (Char.IsDigit(names[k], 0)) ->
                4, names[k]
            | Expr.Parameter k -> 4, "`" + names[k] + "`"
            | Expr.Constant x -> (if Double.IsNegative x then 2 else 4), number x
            | Expr.Sum(a, Expr.Product(Expr.Constant -1.0, b)) -> 0, at 0 a + " - " + at 1 b
            | Expr.Sum(a, b) -> 0, at 0 a + " + " + at 1 b
            | Expr.Product(Expr.Constant -1.0, b) -> 2, "-" + at 3 b
            | Expr.Product(a, Expr.Apply(Reciprocal, b)) -> 1, at 1 a + "/" + at 3 b
            | Expr.Product(a, b) -> 1, at 1 a + "*" + at 3 b
            | Expr.Apply(Reciprocal, a) -> 1, "1/" + at 3 a
            | Expr.Apply(f, a) -> 4, fst (List.find (snd >> (=) f) functions) + "(" + at 0 a + ")"
            | Expr.Growth a -> 4, "exp(" + at 0 a + ")"
            | Expr.Power(a, 0.5) -> 4, "sqrt(" + at 0 a + ")"
            | Expr.Power(a, p) -> 3, at 4 a + "^" + number p

        if own < level then "(" + text + ")" else text

    at 0 whole
