/// No form at all: a jump at each event time (Cox 1972). The jumps are no coordinates, since there may be a million.
module internal Frailty.Core.CoxBaseline

let form (steps: Steps) : BaselineForm = { BaselineParts.regular "cox" [||] (fun _ _ -> [||]) (InSteps steps) with Levels = [||] }
