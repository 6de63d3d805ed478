"""The works that reports cite. docs/references.md says which of them we have read."""

# "n.d." marks a paper whose copy shows no year.
REFERENCES = {
    "chikamori": "近森秀高・永井明博・増田直也 (n.d.). "
    "レーダー雨量に基づく確率洪水比流量曲線の推定.",
    "creager": "Creager, Justin and Hinds (1945). Engineering for Dams. Wiley.",
    "cunnane": "Cunnane (1978). Unbiased plotting positions: a review. Journal of Hydrology.",
    "etoh": "Etoh, Murota and Nakanishi (1987). SQRT-exponential type distribution of maximum. In "
    "Hydrologic Frequency Modeling.",
    "francou": "Francou and Rodier (1967). Essai de classification des crues maximales observées "
    "dans le monde.",
    "freund": "Freund (1961). Journal of the American Statistical Association 56.",
    "fujita": "藤田・星 (n.d.). 降雨の時間配分に関する論文（表題不詳）. 北海道大学.",
    "hashino doi": "端野道夫・土井正吉 (n.d.). 計画降雨波形の決定法に関する論文（表題不詳）.",
    "hosking": "Hosking and Wallis (1997). Regional Frequency Analysis: An Approach Based on "
    "L-Moments. Cambridge University Press.",
    "kadoya fukushima": "角屋睦・福島晟 (1976). 中小河川の洪水到達時間. 京都大学防災研究所年報.",
    "kadoya nagai": "角屋睦・永井明博 (1979). 洪水比流量曲線へのアプローチ. "
    "京都大学防災研究所年報.",
    "kimura": "木村俊晃 (1961). 貯留関数による洪水流出追跡法. 建設省土木研究所.",
    "sogawa": "寒川典昭・児玉晃広 (n.d.). 信頼度の異なる流域平均雨量の頻度分析手法 — "
    "古降雨データの利用に向けて —.",
    "takasao": "高棹琢馬・宝馨・清水章 (1986). 京都大学防災研究所年報.",
    "tanaka": "田中雄作 (1972). 治水計画における降雨波形の処理について.",
    "thiessen": "Thiessen (1911). Precipitation averages for large areas. Monthly Weather Review.",
    "wang": "Wang (1997). LH moments for statistical analysis of extreme events. Water Resources "
    "Research 33(12).",
    "wright": "Wright, Yu and England (2020). Six decades of rainfall and flood frequency analysis "
    "using stochastic storm transposition: review, progress, and prospects. Journal of Hydrology.",
}
