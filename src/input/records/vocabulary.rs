//! The usual headers and words of failure records. `docs/fit-life.md` gives users a selection.

use crate::input::table::words::Vocabulary;

/// What marks a failure, as a header or in a cell.
pub(super) static FAILED: Vocabulary = Vocabulary::new(
    "f e fail fails failed failure failures breakdown breakdowns broke broken break breakage fracture \
     fractured cracked corrective cm reactive unplanned unscheduled emergency dead died death deaths \
     event events exact observed uncensored defect defective fault faulty ausfall* ausgefallen \
     ausfälle defekt störung ungeplant panne pannes défaillance défaillant correctif corrective \
     fallo falla fallado avería correctivo falha falhou corretiva guasto storing uitval haveri \
     awaria отказ 故障* 失效*",
);

/// What marks a life that still runs, or that ended without a failure.
pub(super) static UNFINISHED: Vocabulary = Vocabulary::new(
    "s c r susp suspended suspension suspensions cens censor censored censoring rightcensored right \
     running runout working operating operational service inservice active alive survived survivor \
     survivors surviving unfailed intact ok good planned preventive preventative pm scheduled \
     proactive opportunistic overhaul installed installation new commissioning zensiert geplant \
     vorbeugend präventiv läuft betrieb intakt censuré préventif préventive planifié censurado \
     preventivo preventiva suspendido suspenso planificado programmato gepland preventief плановая \
     плановый 计划* 预防* 删失*",
);

/// Headers under which 1 stands for a censored life in some tools, and for a failure in others.
pub(super) static TWO_WAYS: Vocabulary = Vocabulary::new("c s r cens censor censoring");

pub(super) static NOT: Vocabulary =
    Vocabulary::new("no not non without nicht kein keine ohne pas sans sin sem não niet не");

pub(super) static YES: Vocabulary =
    Vocabulary::new("1 y yes true t x ja j oui si sim wahr vrai да 是");
pub(super) static NO: Vocabulary =
    Vocabulary::new("0 n no false nein non não nee falsch faux нет 否");

/// What heads the column that tells failures from the rest, without saying which is which.
pub(super) static STATUS: Vocabulary = Vocabulary::new(
    "status state delta indicator outcome result reason cause mode flag zustand grund ursache \
     état statut motif raison estado motivo causa stato reden причина статус 状态* 原因*",
);

/// What heads an age, beside the words for a time.
pub(super) static LIFE: Vocabulary = Vocabulary::new(
    "age ages life lives lifetime lifetimes lifespan ttf tbf tsn survival alter lebensdauer* \
     standzeit* vie vida edad idade vita levensduur наработка 寿命*",
);

/// What heads a figure that is no age of the part.
pub(super) static BESIDE: Vocabulary = Vocabulary::new(
    "downtime down repair labour labor man work cost costs price spent stillstand* kosten",
);

pub(super) static COUNT: Vocabulary = Vocabulary::new(
    "count counts quantity qty freq frequency weight weights wt numberinstate numberofunits \
     noofunits nunits anzahl menge stück häufigkeit quantité effectif cantidad quantidade \
     aantal количество 数量*",
);

/// What heads a count, or else the number of the row.
pub(super) static PERHAPS_COUNT: Vocabulary = Vocabulary::new("n number num units");

/// What heads the number of units that were looked at, beside the number found failed.
pub(super) static INSPECTED: Vocabulary = Vocabulary::new("inspected examined checked");

pub(super) static ENTRY: Vocabulary =
    Vocabulary::new("entry entered enter truncation truncated trunc tl eintritt* entrée entrada");

pub(super) static LOWER: Vocabulary =
    Vocabulary::new("lower left last l xl lo low lb untere inférieur inferior");
pub(super) static UPPER: Vocabulary =
    Vocabulary::new("upper right found r xr u hi high ub obere supérieur superior");

/// What heads the two ends of a span, which may be a life, its observation or a bracket.
pub(super) static START: Vocabulary =
    Vocabulary::new("start started begin began from tstart beginn von début inicio");
pub(super) static END: Vocabulary = Vocabulary::new("end ended stop exit to tstop ende bis fin");

pub(super) static INSTALLED: Vocabulary = Vocabulary::new(
    "install* fitted mounted commission* einbau* eingebaut inbetriebnahme* montage pose \
     instala* установ* 安装*",
);
/// What heads a date of installation, but also a time in use.
pub(super) static IN_USE: Vocabulary = Vocabulary::new("in service");
pub(super) static REMOVED: Vocabulary = Vocabulary::new(
    "remov* replac* retired decommission* uninstall* out off scrapped ausbau* ausgebaut dépose retir* \
     снят* 拆*",
);

/// What shows that a table lists work orders.
pub(super) static ORDER: Vocabulary =
    Vocabulary::new("order wo workorder wonum job ticket notification auftrag* ordre orden ordem");

/// What sorts lives into groups, and may change from one life to the next in one place.
pub(super) static MAKE: Vocabulary = Vocabulary::new(
    "supplier vendor make maker brand manufacturer batch lot design hersteller lieferant fournisseur",
);

pub(super) static GROUP: Vocabulary = Vocabulary::new(
    "plant site group model material fleet customer region werk standort gruppe usine planta",
);
