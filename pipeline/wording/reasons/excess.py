"""Why a disease without a profile has no figure."""

SENTENCES = {
    "no_profile": "The disease has no profile, so it is watched only for more cases than expected.",
    "too_few_weeks": "It takes {weeks} weeks of counts to know what to expect.",
}
