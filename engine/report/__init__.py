"""The measures in print: the debriefing of a case, and the table of a cohort."""
