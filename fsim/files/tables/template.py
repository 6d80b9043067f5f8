"""Tables to start from."""

TEMPLATES = {
    "wide": """\
Job,Saw min,Saw likely,Saw max,Mill,Paint,Due
Bracket,2,2.5,3,4,3,14
Frame,4,5,7,6,4,24
Hinge,1,1.5,2,2,,6
Cover,3,4,6,3,5,20
""",
    "long": """\
Job,Machine,Min,Likely,Max,Due
Pump,Bench,1,2,4,14
Pump,Lathe,2,3,5,
Pump,Paint,1,1,2,
Axle,Lathe,3,4,6,12
Axle,Bench,2,2,3,
Valve,Lathe,1,2,3,9
Valve,Paint,2,3,4,
""",
}
