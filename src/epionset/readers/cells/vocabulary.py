"""The words of headings in English, Spanish, French, German, Italian and Portuguese.

Every pattern is matched against `words(heading)`: lower case, no accents, no punctuation, and
with Chinese, Japanese and Korean terms in English.
"""

import re
import unicodedata
from functools import cached_property, lru_cache
from typing import Literal

from epionset.readers.cells.glossary import in_english

TimeWord = Literal["week", "date", "season", "year", "month", "day"]


def fold(text: str) -> str:
    """Lower case, without accents or stray spaces."""
    if text.isascii():
        return " ".join(text.lower().split())
    letters = unicodedata.normalize("NFKD", text.casefold())
    return " ".join("".join(c for c in letters if not unicodedata.combining(c)).split())


@lru_cache(maxsize=2**15)
def words(heading: str) -> str:
    """`ILI_rate (%)` and `iliRate%` as `ili rate percent`."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])|(?<=[A-Z]{2})(?=[A-Z][a-z]{3})", " ", heading[:200])
    spaced = in_english(spaced).replace("%", " percent ").replace("‰", " per 1000 ")
    return " ".join(re.findall(r"[^\W_]+", fold(spaced)))


@lru_cache(maxsize=2**15)
def key(heading: str) -> str:
    """A heading without case, spaces or punctuation, by which publishers' columns are known."""
    return "".join(re.findall(r"[^\W_]+", fold(heading)))


class Words:
    """A set of words or phrases, given as regular expressions parted by white space.

    An underscore stands for an optional space. They are compiled on first use.
    """

    def __init__(self, patterns: str, *included: "Words") -> None:
        # The same few headings are asked about again and again.
        self.within = lru_cache(maxsize=2**11)(self._within)
        own = (pattern.replace("_", " ?") for pattern in patterns.split())
        self.pattern: str = "|".join([*own, *(one.pattern for one in included)])

    @cached_property
    def _anywhere(self) -> re.Pattern[str]:
        return re.compile(rf"\b(?:{self.pattern})\b")

    def find(self, heading: str) -> set[str]:
        return set(self._anywhere.findall(words(heading)))

    def _within(self, heading: str) -> bool:
        return bool(self._anywhere.search(words(heading)))

    def make_up(self, heading: str) -> bool:
        """Whether the heading has these words and no others."""
        return bool(re.fullmatch(rf"(?:(?:{self.pattern})(?: |$))+", words(heading)))


_TIME: dict[TimeWord, Words] = {
    "date": Words(
        r"""\w*date fecha \w*datum data datetime timestamp time ds from to desde hasta du au von bis
        dal al start end inicio debut fin fim fine inizio wochenbeginn wochenende dt"""
    ),
    "week": Words(
        r"""(?:iso|epi|mmwr|year|yr|calendar)?_(?:week|wk)(?:no|nr|num|number|ending|start|end)?
        weeks semana semaine settimana \w*woche kw se sem ew epi_?sem semanaepi vecka uke uge
        period(?:id|code)? periodo periode yyyyww yw epiyw"""
    ),
    "season": Words(r"(?:flu)?season temporada \w*saison stagione epoca sazonalidade campana"),
    "year": Words(r"(?:iso|epi|mmwr)?_(?:year|yr) ano anio anyo annee an anno \w*jahr jaar ar"),
    "month": Words("month mes mois monat mese"),
    "day": Words("day dia jour tag giorno"),
}
_AGE_UNIT = re.compile(r"\d (?:year|yr|ano|an|anno|jahr|month|mes|mois|day|week)\b")

WEEK_START = Words(
    r"""\w*start\w* \w*begin\w* commenc\w* from sdate wc inicio desde debut du von inizio dal
    monday lunes lundi montag lunedi"""
)
WEEK_END = Words(r"\w*end \w*ende \w*ending ended to edate hasta fin final fim fine au bis al")
PUBLICATION = Words(
    r"as_of issue\w* publi\w+ release\w* updated? actualiza\w+ extract\w* export\w* \w*stand"
)
REPORTING = Words(
    r"""report\w* rep notif\w* not \w*meld(?:e|ing|ung)\w* receiv\w+ receipt entry entered
    digita\w* regist\w+ declar\w+ submi\w+ upload\w* insert\w+ created load\w* posted \w*rapport\w*
    bericht\w* eingang\w* saisie segnala\w+ recep\w+"""
)
ONSET = Words(
    r"""onset symptom\w* sintom\w+ sin_pri pri erkrankung\w* illness event ref(?:erence|datum)
    ziekte\w+ insjukn\w+"""
)
ENCOUNTER = Words(
    r"""specimen sample\w* collect\w+ coleta swab\w* test\w* diagnos\w+ admi\w+ interna\w* visit
    consult\w+ target"""
)
NOT_THE_EVENT = Words(
    r"""birth\w* dob nasc\w* nacimiento naissance geburt\w* vaccin\w+ vacin\w+ dose\w* death outcome
    discharge evoluca\w* encerra\w*"""
)
WEEK_OF_SEASON = Words(
    r"""(?:season|surveillance_season)_week week_(?:of|in)_(?:the_)?season saisonwoche
    semana_d[ea]_(?:la_)?temporada semaine_de_(?:la_)?saison settimana_(?:di|della)_stagione"""
)
ISO = Words(r"iso\w* kw kalenderwoche meldewoche calendar")
MMWR = Words(r"mmwr\w* cdc epi_?week epi_?year epidemiologica se")

PLACE = Words(
    r"""location locations? loc place (?:geo|sub)?region\w* area state province county country\w*
    district city town municipality territory jurisdiction geo geography zone site hospital nation
    board prefecture canton fips nuts\d? geo_value ubicacion lugar localidad comunidad ccaa
    provincia pais estado municipio departamento distrito ciudad entidad comuna zona territorio lieu
    pays departement commune ville territoire ort (?:bundes)?land (?:land)?kreis stadt gebiet bezirk
    kanton luogo localita paese libgeo entity catchment hb comune citta local localidade regiao uf
    cidade concelho lan dep municip mun org(?:ani[sz]ation)?_unit(?:name|id|code)? borough parish
    oblast governorate sewershed standort"""
)
CODE = Words(
    r"""u?id org\w*unit(?:id|code) codes? codigo cod codice fips iso\d? insee nuts\d? abbr\w* key nr
    ags"""
)
KIND = Words("type tipo typ level nivel niveau ebene livello resolution")
WHOLE = Words(
    r"""total totals totale totales totaux totalt all overall both ages? groups? sexes persons
    national nationwide nacional nazionale todos todas tous toutes tutti tutte alle gesamt insgesamt
    bundesweit ensemble ambos las los as les le edades idades eta altersgruppen grand sum summe
    regions us usa entiere riket"""
)
SUMMARY_ROW = Words(
    r"""\w*total\w* sum suma soma somma somme summe gesamt insgesamt mean average median max\w*
    min minimum media promedio moyenne mittelwert durchschnitt"""
)

AGE = Words(r"age\w* edad\w* \w*etari[oa] alter\w* eta idade leeftijd\w* alder\w* wiek")
SEX = Words("sex gender sexo sexe geschlecht sesso genero geslacht kon køn kjønn plec")
TOPIC_COLUMN = Words(
    r"""indicator indicador indicateur indikator indicatore pathogen\w* patogeno virus erreger
    disease enfermedad maladie krankheit malattia doenca syndrome sindrome metric measure variable
    target signal outcome"""
)
OTHER_STRATUM = Words(
    r"""group grupo groupe gruppe gruppo type tipo typ subtype category categoria categorie
    kategorie stratum strata source fuente fonte quelle origin survtype setting ethnicity race
    status version scenario series unit strain lineage variant serotype class\w* result severity"""
)
SUBTYPE = Words(r"h1\w* h3\w* h5\w* ah1\w* ah3\w* victoria yamagata")
SUBGROUP = Words(
    r"""ages? years anos ans jahre anni under\d* over\d* male female males females men women
    hombres mujeres hommes femmes manner frauen maschi femmine homens mulheres children adults
    elderly""",
    SUBTYPE,
)
_AGE_BAND = re.compile(r"(?<!\d)\d\d?\s*(?:(?:[-–_. ]|to|a|bis)\s*\d\d?(?!\d)|\+|_?(?:plus|hi))")

INFLUENZA = Words(
    r"""(?<!non\s)(?:(?:w|unweighted_|weighted_)?ili\w*|influenza\w*|flu) grip+e\w* grip+a(?:l|ux)
    eti sg aand_b"""
)
OTHER_VIRUS = Words(r"rsv vrs vsr covid\w* sars\w* \w+virus hmpv parainfluenza")
DEATHS = Words("deaths? muertes defunciones deces todesfalle decessi obitos")
OTHER_TOPIC = Words(
    r"""ari(?:consultationrate)? ira irag are sari srag influenzae avian pneumonia admissions?
    hospitali[sz]\w+ ingresos ricoveri internacoes icu""",
    OTHER_VIRUS,
    DEATHS,
)
# What a report may have a column or a group for, with no word to show that it is a measure.
NOT_A_PLACE = Words(
    r"""fever cough headache sore_throat myalgia diarrh\w+ vomiting fiebre tos fievre toux fieber
    husten malaria measles cholera dengue typhoid pertussis mumps rubella varicella chickenpox
    meningitis tuberculosis hepatitis bronchi\w+ asthma mycoplasma gastro\w* respirator\w+
    (?:in|out)_patients? emergency ambula\w+ urgen[ct]\w+ primary_care ventilat\w+ intensiv\w*
    suspect\w* sospech\w+ suspeit\w+ probables? possible discarded descartad\w+ confirm\w+
    recovered died dead fatal severe mild actual predict\w+ fitted forecast\w* nowcast excess
    prevalence activity score calls gps? yes nein oui true false
    adeno rhino entero inf_[ab] i[ab]v pcr antigen culture serology admitted discharged outbreaks
    active raw adjusted revised mean median medium tues?(?:day)? wed(?:nesday)? thu(?:rs(?:day)?)?
    fri(?:day)?"""
)
RATE = Words(
    r"""\w*consultationrate rates? incid(?!ents?\b)\w* inc\d* tasas? taux \w*inzidenz tasso
    taxa (?:per|por|pour|pro|je)(?!\s(?:week|day|sem|sett|woche|dia|tag)) wili \w*100k"""
)
PERCENT = Words(r"percent\w* pct perc porcentaje pourcentage prozent porcent\w+ per_cent anteil")
PROPORTION = Words(r"propor[tcz]\w+ prop fraction share")
CASES = Words(
    r"""cases? counts? n nb nbre num number casos? cas nombre numero recuento \w*falle \w*faelle
    \w*fallzahl \w*anzahl casi conteggio contagem ilitotal numerator notifications? admissions?
    confirm(?:ed)? deaths? episodes hospitali[sz]ations ingresos ricoveri internacoes
    erkrankungen"""
)
VALUE = Words(
    r"""values? valor valeur \w*wert valore observation observed y estimate viruslast viral_load
    concentration conc copies wval"""
)
VISITS = Words(
    r"""\w*visits \w*patients consultations encounters attendances consultas visitas pacientes
    atendimentos visites passages actes \w*konsultationen besuche patienten visite pazienti
    consultazioni accessi denominator denominador denominateur nenner denominatore denom"""
)
POPULATION = Words(
    r"""population pop inhabitants poblacion habitantes habitants bevolkerung bevoelkerung
    einwohner\w* popolazione abitanti assistiti populacao"""
)
POSITIVITY = Words(r"positivity positividad\w? positivite positivita positiven\w+ positivrate")
POSITIVES = Words(r"positi[vf]\w{0,2} pos detections? detecciones nachweise aand_b inf_all")
NEGATIVES = Words(r"negati[vf]\w{0,2} neg")
SPECIMENS = Words(
    r"""specimens? spec samples? swabs tests? tested muestras pruebas analizadas echantillons
    prelevements testes \w*proben getestet campioni tamponi amostras exames"""
)
BOUND = Words(
    r"""low lower up upper lo hi ci\d* ic\d* lcl ucl inferior superior inf sup untere\w* obere\w*
    lb ub ll ul lwr upr cri q\d+ min max bound limit limite lim confidence interval"""
)
AUXILIARY = Words(
    r"""sd stderr threshold\w* baseline umbral seuil schwelle\w* soglia limiar expected rolling
    moving smoothed cumulative cum acumulad\w+ cumul\w* kumul\w+ change providers practices workers
    medicos medecins praxen medici id idx code codigo fips index unnamed row lat latitude lon
    longitude notes? comments? notas? loess remarks? flag lag dominant\w* predominant\w*"""
)
COMPLETENESS = Words(
    r"""completeness completitud completude vollstandigkeit coverage cobertura couverture copertura
    abdeckung (?:reporting|response|participation)_(?:rate|percent\w*|pct|share|proportion)
    (?:percent\w*|pct|share|prop\w*)_(?:of_)?(?:pop\w*_)?(?:reporting|reported|covered|complete)$
    (?:percent\w*|pct|share)_(?:of_)?expected_reports
    (?:percent\w*|pct|share)_(?:of_)?\w+s\sreporting(?!\s(?:ili|fever))"""
)
REPORTERS = Words(
    r"""sites hospitals facilities labs laboratories clinics sentinels reporters providers practices
    workers gps doctors physicians plants medicos medecins praxen medici standorte klaranlagen
    centros centinelas unidades (?:actual_|received_)reports reporting_units
    ^(?:(?:n|num|number\sof|reporting)\s)?days(?:\s(?:reported|reporting|in\sweek|with\sdata))?$"""
)
NOT_INCIDENCE = Words(
    r"""missing\w* fehlend\w* timeliness delay imputed suppressed na_(?:prop\w*|pct|share|count)
    (?:prop|pct|percent|share|n)_na$ anteil_bev\w* sample_size temp temperature humidity
    rain(?:fall)? shots jabs doses immuni[sz]\w+ vacun\w+ \w*impf\w+
    precip\w* vaccin\w+ uptake occupancy capacity beds? rank percentile zscore trend serial seq
    sequence rownum\w* objectid reproduction
    (?:prev\w*|prior|last)_(?:year|season|week) ytd to_date"""
)
STATUS = Words(
    r"""0 1 true false yes no non epidemi\w+ baseline provisional final definitiv[oa] preliminary
    low medium high"""
)
_PER = Words("per por par pro je")


@lru_cache(maxsize=2**15)
def time_word(heading: str) -> TimeWord | None:
    """The unit of time that a heading names, if it does not name a measure."""
    text = words(heading)
    if not text or len(text) > 60 or _AGE_UNIT.search(text):
        return None
    found = [word for word, names in _TIME.items() if names.within(heading)]
    if not found or any(kind.within(heading) for kind in (_PER, RATE, PERCENT, VISITS, POPULATION)):
        return None
    counting = CASES.find(heading) - {"n", "nb", "num", "number", "numero"}
    dated = re.search(r"^date\b|(?<! to) date$", text) and len(text.split()) <= 3
    if (counting and not dated) or is_subgroup(heading):
        return None
    return "week" if "week" in found else found[0]


def is_subgroup(heading: str) -> bool:
    """Whether a heading or a cell names an age band, a sex or a virus subtype."""
    if re.search(r"\b(?:all ages?|todas las edades|tous ages)\b", words(heading)):
        return False
    banded = _AGE_BAND.search(heading.lower()) and not PLACE.within(heading)
    return SUBGROUP.within(heading) or bool(banded)


def is_whole(label: str) -> bool:
    """Whether a label stands for everyone or everywhere: "Total", "All ages", RKI's "00+"."""
    partial = words(label) in ("age", "ages", "group", "as", "le", "les", "las", "los", "eta")
    return label.strip() in ("00+", "0+") or (WHOLE.make_up(label) and not partial)


def scale_in(text: str) -> float | None:
    """The base of a rate that a heading or a title states: 100 for a percentage, and so on."""
    plain = re.sub(r"(?<=\d) (?=000)", "", words(text))
    if re.search(r"100k|100 mil\b|\b1e5\b|inc100\b", plain):
        return 100_000
    if match := re.search(r"(?<!\d)(10{3,6})(?!\d)|\b(?:per|por|pour|pro|je) (100)\b", plain):
        return float(match[1] or match[2])
    return 100 if PERCENT.within(text) else None
