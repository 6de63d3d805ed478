from radarflood.storms.joint import Scaling as Scaling  # noqa  OLD NAME
from radarflood.storms.joint import fit_pairs as fit_pairs  # OLD NAME
from radarflood.storms.joint import JointModel as JointModel  # OLD NAME
from radarflood.storms.joint import fit_joint as fit_joint  # OLD NAME
from radarflood.storms.joint import meets_criteria as meets_criteria  # OLD NAME
from radarflood.storms.joint import conditional_return_period  # noqa  OLD NAME
