"""Small OpenSCENARIO files for the tests."""

STRAIGHT = "<line/>"
ROAD = """<OpenDRIVE><header revMajor="1" revMinor="6"/>
<road id="0" junction="-1" length="{length}"><planView>
<geometry s="0" x="0" y="0" hdg="0" length="{length}">{shape}</geometry></planView>
<lanes><laneSection s="0"><center><lane id="0" type="none"/></center><right>
<lane id="-1" type="driving"><width sOffset="0" a="3.5" b="0" c="0" d="0"/></lane>
<lane id="-2" type="driving"><width sOffset="0" a="3.5" b="0" c="0" d="0"/></lane>
</right></laneSection></lanes></road></OpenDRIVE>"""
_VEHICLE = """<ScenarioObject name="{}"><Vehicle name="car" vehicleCategory="car">
<BoundingBox><Center x="1.5" y="0" z="0.75"/><Dimensions width="1.8" length="4" height="1.5"/>
</BoundingBox><Performance maxSpeed="70" maxAcceleration="10" maxDeceleration="10"/>
<Properties/></Vehicle></ScenarioObject>"""
_PARAMETERS = """<ParameterDeclarations>
<ParameterDeclaration name="Speed" parameterType="double" value="10"/>
<ParameterDeclaration name="Limit" parameterType="double" value="${$Speed - 1}"/>
<ParameterDeclaration name="OtherSpeed" parameterType="double" value="0">
  <ConstraintGroup><ValueConstraint rule="greaterOrEqual" value="0"/>
    <ValueConstraint rule="lessThan" value="$Limit"/></ConstraintGroup>
  <ConstraintGroup><ValueConstraint rule="equalTo" value="$Speed"/></ConstraintGroup>
</ParameterDeclaration>
<ParameterDeclaration name="Start" parameterType="double" value="10"/>
<ParameterDeclaration name="Ahead" parameterType="double" value="40"/>
<ParameterDeclaration name="Lane" parameterType="integer" value="-1"/>
</ParameterDeclarations>"""
ACTIVATE = '<ControllerAction><ActivateControllerAction longitudinal="true"/></ControllerAction>'
SET_GAP = """<LongitudinalAction><LongitudinalDistanceAction entityRef="Ego" distance="8"
freespace="true" continuous="false" displacement="leadingReferencedEntity"/></LongitudinalAction>"""
EGO_SLOWS = """<ByEntityCondition><TriggeringEntities triggeringEntitiesRule="any">
<EntityRef entityRef="Ego"/></TriggeringEntities><EntityCondition>
<SpeedCondition value="9.5" rule="lessThan"/></EntityCondition></ByEntityCondition>"""


def after(time):
    condition = f'<SimulationTimeCondition value="{time}" rule="greaterOrEqual"/>'
    return f"<ByValueCondition>{condition}</ByValueCondition>"


def speed(target, rate=None):
    shape = "linear" if rate else "step"
    return f"""<LongitudinalAction><SpeedAction>
    <SpeedActionDynamics dynamicsShape="{shape}" dynamicsDimension="rate" value="{rate or 0}"/>
    <SpeedActionTarget><AbsoluteTargetSpeed value="{target}"/></SpeedActionTarget>
    </SpeedAction></LongitudinalAction>"""


def _group(condition):
    opening = '<Condition name="c" delay="0" conditionEdge="none">'
    return f"<ConditionGroup>{opening}{condition}</Condition></ConditionGroup>"


def _start(name, lane, s, first_speed):
    place = f'<Position><LanePosition roadId="0" laneId="{lane}" s="{s}"/></Position>'
    return f"""<Private entityRef="{name}">
    <PrivateAction><TeleportAction>{place}</TeleportAction></PrivateAction>
    <PrivateAction>{speed(first_speed)}</PrivateAction></Private>"""


def _story(number, actor, time, action):
    return f"""<Story name="s{number}"><Act name="a{number}">
    <ManeuverGroup name="g{number}" maximumExecutionCount="1">
    <Actors selectTriggeringEntities="false"><EntityRef entityRef="{actor}"/></Actors>
    <Maneuver name="m{number}"><Event name="e{number}" priority="parallel">
    <Action name="do{number}"><PrivateAction>{action}</PrivateAction></Action>
    <StartTrigger>{_group(after(time))}</StartTrigger></Event></Maneuver></ManeuverGroup>
    <StartTrigger>{_group(after(0))}</StartTrigger></Act></Story>"""


def scenario(events=(), stops=(EGO_SLOWS,)):
    """The ego behind one other car. Each event is (actor, time, action)."""
    return f"""<OpenSCENARIO><FileHeader revMajor="1" revMinor="1"/>{_PARAMETERS}
    <CatalogLocations/><RoadNetwork><LogicFile filepath="road.xodr"/></RoadNetwork>
    <Entities>{_VEHICLE.format("Ego")}{_VEHICLE.format("Other")}</Entities>
    <Storyboard><Init><Actions>{_start("Ego", -1, "$Start", "$Speed")}
    {_start("Other", "$Lane", "${$Start + $Ahead}", "$OtherSpeed")}</Actions></Init>
    {"".join(_story(number, *event) for number, event in enumerate(events))}
    <StopTrigger>{"".join(map(_group, stops))}</StopTrigger></Storyboard></OpenSCENARIO>"""


def _single(name, content):
    tag = "DeterministicSingleParameterDistribution"
    return f'<{tag} parameterName="{name}">{content}</{tag}>'


def one_of(name, *values):
    elements = "".join(f'<Element value="{value}"/>' for value in values)
    return _single(name, f"<DistributionSet>{elements}</DistributionSet>")


def steps(name, lower, upper, step):
    limits = f'<Range lowerLimit="{lower}" upperLimit="{upper}"/>'
    return _single(name, f'<DistributionRange stepWidth="{step}">{limits}</DistributionRange>')


def together(*sets):
    assignment = '<ParameterAssignment parameterRef="{}" value="{}"/>'.format
    rows = ("".join(assignment(*pair) for pair in one.items()) for one in sets)
    content = "".join(f"<ParameterValueSet>{row}</ParameterValueSet>" for row in rows)
    tag = "DeterministicMultiParameterDistribution"
    return f"<{tag}><ValueSetDistribution>{content}</ValueSetDistribution></{tag}>"


def write(folder, *axes, text=None, length=400, shape=STRAIGHT):
    """Write a road, a scenario and its variation, and return the variation's path."""
    (folder / "base").mkdir(exist_ok=True)
    (folder / "base" / "road.xodr").write_text(ROAD.format(length=length, shape=shape))
    (folder / "base" / "one.xosc").write_text(text or scenario())
    path = folder / "many.xosc"
    path.write_text(f"""<OpenSCENARIO><ParameterValueDistribution>
    <ScenarioFile filepath="base/one.xosc"/><Deterministic>{"".join(axes)}</Deterministic>
    </ParameterValueDistribution></OpenSCENARIO>""")
    return path
