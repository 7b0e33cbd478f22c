"""Track of many shapes, for the plan to draw: each segment's length, `from` and `to`."""

from macc.layout.file.network import Diamond, joined


def network(crossings=None, **segments):
    ends = [end.rpartition(".") for _, *both in segments.values() for end in both]
    turnouts = {name: 200 for name, _, side in ends if side == "toe"}
    return joined(segments, turnouts, crossings or {})


SHAPES = {
    "two stations": network(
        East=(3000, "B.toe", "C.toe"),
        Up1=(2000, "A.closed", "B.closed"),
        Up2=(2000, "A.thrown", "B.thrown"),
        West=(3000, "D.toe", "A.toe"),
        Down1=(2000, "C.closed", "D.closed"),
        Down2=(2000, "C.thrown", "D.thrown"),
    ),
    "terminus": network(
        Line=(4000, "end", "A.toe"),
        Road1=(2000, "A.closed", "end"),
        Lead=(300, "A.thrown", "B.toe"),
        Road2=(1700, "B.closed", "end"),
        Lead2=(300, "B.thrown", "C.toe"),
        Road3=(1400, "C.closed", "end"),
        Road4=(1400, "C.thrown", "end"),
    ),
    "oval with sidings": network(
        Main=(5000, "B.toe", "A.toe"),
        Short=(1500, "A.closed", "B.closed"),
        Lead=(400, "A.thrown", "C.toe"),
        Goods=(1000, "C.closed", "end"),
        Coal=(1000, "C.thrown", "end"),
        Shed=(900, "end", "B.thrown"),
    ),
    "dogbone": network(
        Line=(5000, "A.toe", "B.toe"),
        West=(3000, "A.closed", "A.thrown"),
        East=(3000, "B.closed", "B.thrown"),
    ),
    "double oval": network(
        Outer=(8000, "C.toe", "A.toe"),
        OuterShort=(1800, "A.closed", "C.closed"),
        Over=(300, "A.thrown", "B.thrown"),
        InnerShort=(1200, "B.toe", "D.toe"),
        Inner=(7500, "D.closed", "B.closed"),
        Back=(300, "D.thrown", "C.thrown"),
    ),
    "double line": network(
        A1=(3000, "end", "A.toe"),
        A2=(3000, "A.closed", "end"),
        Over=(300, "A.thrown", "B.thrown"),
        B1=(3000, "end", "B.closed"),
        B2=(2700, "B.toe", "end"),
    ),
    "reversing cut": network(
        One=(4000, "A.closed", "B.toe"),
        Two=(4000, "B.closed", "A.toe"),
        Cut=(2500, "A.thrown", "B.thrown"),
    ),
    "wye": network(
        West=(2000, "end", "A.toe"),
        Base=(1500, "A.closed", "B.closed"),
        East=(2000, "B.toe", "end"),
        Left=(1200, "A.thrown", "C.closed"),
        Right=(1200, "B.thrown", "C.thrown"),
        Tail=(1200, "C.toe", "end"),
    ),
    "eight with a loop": network(
        {"X": Diamond("Main", 1500, "Main", 7000, 80)},
        Main=(8500, "B.toe", "A.toe"),
        Fast=(2000, "A.closed", "B.closed"),
        Slow=(2000, "A.thrown", "B.thrown"),
    ),
    "two railways": network(Ring=(6000, "Ring.to", "Ring.from"), Shelf=(3000, "end", "end")),
}
