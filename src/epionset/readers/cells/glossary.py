"""Chinese, Japanese and Korean headings, put into the English words that the vocabulary knows."""

import re
import unicodedata
from functools import cache

# Each line is an English term, then its spellings. "-" is a particle with no meaning of its own.
_GLOSSARY = """
year: 年 年度 年份 西暦 년 연도 년도
week: 週 周 週別 周别 週次 周次 週数 週數 周数 年週 年周 疫学週 疫學週 주 주차 주별 주간
month: 月 月份 월
day: 日 일
date: 日期 日付 年月日 날짜 일자 時間 时间 기준일 期間 기간
season: シーズン 流行季 流感季 절기
start: 開始 开始 起始 시작
end: 終了 結束 结束 截止 종료
onset: 發病 发病 発病 発症 발병 증상발생
onset date: 發病日 发病日 発病日 発症日 발병일
report: 通報 通报 报告 報告 届出 신고 보고
report date: 通報日 報告日 届出日 公表日 신고일 보고일
diagnosis: 診斷 诊断 診断 研判 진단
birth date: 出生日期 生年月日 생년월일
region: 地區 地区 地域 區域 区域 區域別 省份 省市 都道府県 都道府県名
region: 지역 지역별 시도 시도명 시도별
county: 縣市 县市 縣市別 区县 시군구
town: 鄉鎮 乡镇 市区町村 市町村 城市
area: 保健所 管轄保健所
code: 代碼 代码 コード 編號 编号 番号 코드 번호
national: 全國 全国 全台 전국
total: 總 总 総 總計 总计 總數 总数 総数 総計 合計 合计 全部 全体 全體 計 합계 전체 총 계 총계
age: 年齡 年龄 年齢 年齡別 年齡層 年龄组 年齢群 年齢階級 年代 연령 연령대 연령별 연령군
years: 歲 岁 歳 세
sex: 性別 性别 성별
male: 男 男性 남 남자 남성
female: 女 女性 여 여자 여성
type: 類別 类别 種別 区分 구분 就診類別
disease: 疾病 疾病名稱 病名 確定病名 病种 疾患 疾患名 感染症 감염병 감염병명 질병
influenza: 流感 流行性感冒 インフルエンザ インフル 인플루엔자 독감
ili: 類流感 类流感 流感样 流感樣 流感样病例 インフルエンザ様疾患 의사환자 인플루엔자의사환자
covid: 新冠 新型冠状病毒 新型コロナウイルス感染症 新型コロナ 코로나
enterovirus: 腸病毒 肠病毒
pneumonia: 肺炎 폐렴
cases: 病例 病例數 病例数 個案 個案數 例数 例數 確診 确诊 確定病例數 发病数 發病數
cases: 患者数 報告数 报告数 件数 人數 人数 感染者数 환자수 발생수 신고수 건수 확진자
visits: 就診 就诊 人次 就診人次 就诊人次 門急診 门急诊
visits: 受診者数 外来患者数 진료환자수 외래환자수 내원환자수
total visits: 就診總人次 總就診人次 门急诊病例总数 门急诊总数 门诊总数 就诊总数
total visits: 총진료환자수 총환자수
admissions: 住院 入院 입원
deaths: 死亡 사망
population: 人口 人口數 人口数 인구 인구수
rate: 率 比率 發生率 发生率 发病率 発生率 罹患率 분율 비율 발생률
percent: 百分比 占比 割合 백분율
rate per sentinel: 定点当たり 定点当り 定点あたり 定当 定点当たり報告数 定点あたり報告数
sites: 定点数 醫院數 医院数 医療機関数 哨点数 기관수
per 1000: 千分比 천명당
per 100000: 每十萬 每十万
positive: 陽性 阳性 陽性數 阳性数 陽性数 検出数 양성 양성수 검출
positivity: 陽性率 阳性率 양성률 검출률
negative: 陰性 阴性 음성
specimens: 檢體 檢體數 标本 标本数 检测数 送驗數 検体数 検査数 검체 검체수 검사수 검사건수
cumulative: 累計 累计 累積 累积 누계 누적
threshold: 閾值 阈值 基準値 警報 注意報 유행기준
provisional: 速報 速報値 暫定 暫定値 暂定 初步 잠정 잠정치
notes: 備註 备注 備考 비고
value: 値 值 數值 数值 값
-: 第 的 の 數 数 수 別 别 별 健保 門診 门诊 急診 急诊 名 명
"""
_RUN = re.compile(r"[\u3040-\u30ff\u3400-\u9fff\uac00-\ud7a3]+")


@cache
def terms() -> dict[str, str]:
    lines = (line.split(": ") for line in _GLOSSARY.strip().splitlines())
    return {term: english.strip("-") for english, known in lines for term in known.split()}


@cache
def _pattern(shortest: int) -> re.Pattern[str]:
    known = sorted((term for term in terms() if len(term) >= shortest), key=len, reverse=True)
    return re.compile("|".join(known))


def in_english(text: str) -> str:
    """The text with each known term replaced by its English.

    A term of one character counts only among other known terms: the 주 of 광주 is no week.
    """
    if not _RUN.search(text):
        return text

    def english(match: re.Match[str]) -> str:
        return f" {terms()[match[0]]} "

    def run(match: re.Match[str]) -> str:
        whole = _pattern(1).sub(english, match[0])
        return f" {_pattern(2).sub(english, match[0])} " if _RUN.search(whole) else whole

    return _RUN.sub(run, re.sub("10[万萬만]", " 100000 ", unicodedata.normalize("NFKC", text)))
