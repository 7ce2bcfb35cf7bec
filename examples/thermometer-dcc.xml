<?xml version="1.0" encoding="utf-8"?>
<!-- A fictitious certificate. The laboratory, the customer, the item and the values are made up. -->
<dcc:digitalCalibrationCertificate xmlns:dcc="https://ptb.de/dcc" xmlns:si="https://ptb.de/si" schemaVersion="3.3.0">
  <dcc:administrativeData>
    <dcc:dccSoftware>
      <dcc:software>
        <dcc:name><dcc:content>A text editor</dcc:content></dcc:name>
        <dcc:release>1</dcc:release>
      </dcc:software>
    </dcc:dccSoftware>
    <dcc:coreData>
      <dcc:countryCodeISO3166_1>ZZ</dcc:countryCodeISO3166_1>
      <dcc:usedLangCodeISO639_1>en</dcc:usedLangCodeISO639_1>
      <dcc:mandatoryLangCodeISO639_1>en</dcc:mandatoryLangCodeISO639_1>
      <dcc:uniqueIdentifier>EXAMPLE-1</dcc:uniqueIdentifier>
      <dcc:beginPerformanceDate>2000-01-01</dcc:beginPerformanceDate>
      <dcc:endPerformanceDate>2000-01-01</dcc:endPerformanceDate>
      <dcc:performanceLocation>laboratory</dcc:performanceLocation>
    </dcc:coreData>
    <dcc:items>
      <dcc:item id="probe">
        <dcc:name><dcc:content lang="en">Fictitious platinum thermometer</dcc:content></dcc:name>
        <dcc:manufacturer>
          <dcc:name><dcc:content>Fictitious manufacturer</dcc:content></dcc:name>
        </dcc:manufacturer>
        <dcc:identifications>
          <dcc:identification>
            <dcc:issuer>manufacturer</dcc:issuer>
            <dcc:value>0</dcc:value>
          </dcc:identification>
        </dcc:identifications>
      </dcc:item>
    </dcc:items>
    <dcc:calibrationLaboratory>
      <dcc:contact>
        <dcc:name><dcc:content>Fictitious laboratory</dcc:content></dcc:name>
        <dcc:eMail>laboratory@example.invalid</dcc:eMail>
        <dcc:location><dcc:city>Nowhere</dcc:city></dcc:location>
      </dcc:contact>
    </dcc:calibrationLaboratory>
    <dcc:respPersons>
      <dcc:respPerson>
        <dcc:person>
          <dcc:name><dcc:content>Nobody</dcc:content></dcc:name>
        </dcc:person>
      </dcc:respPerson>
    </dcc:respPersons>
    <dcc:customer>
      <dcc:name><dcc:content>Fictitious customer</dcc:content></dcc:name>
      <dcc:eMail>customer@example.invalid</dcc:eMail>
      <dcc:location><dcc:city>Nowhere</dcc:city></dcc:location>
    </dcc:customer>
  </dcc:administrativeData>
  <dcc:measurementResults>
    <dcc:measurementResult refId="probe">
      <dcc:name><dcc:content lang="en">Measurements</dcc:content></dcc:name>
      <dcc:results>
        <dcc:result>
          <dcc:name><dcc:content lang="en">Resistance by temperature</dcc:content></dcc:name>
          <dcc:data>
            <dcc:list>
              <dcc:quantity refType="basic_referenceValue">
                <dcc:name><dcc:content lang="en">Bath temperature</dcc:content></dcc:name>
                <si:hybrid>
                  <si:realListXMLList>
                    <si:valueXMLList>273.160 298.152 323.147 348.155 373.149 398.151 423.146</si:valueXMLList>
                    <si:unitXMLList>\kelvin</si:unitXMLList>
                  </si:realListXMLList>
                  <si:realListXMLList>
                    <si:valueXMLList>0.010 25.002 49.997 75.005 99.999 125.001 149.996</si:valueXMLList>
                    <si:unitXMLList>\degreecelsius</si:unitXMLList>
                  </si:realListXMLList>
                </si:hybrid>
              </dcc:quantity>
              <dcc:quantity refType="basic_measuredValue">
                <dcc:name><dcc:content lang="en">Resistance</dcc:content></dcc:name>
                <si:realListXMLList>
                  <si:valueXMLList>100.0152 109.7449 119.4101 129.0043 138.5166 147.9691 157.3387</si:valueXMLList>
                  <si:unitXMLList>\kilogram\metre\tothe{2}\second\tothe{-3}\ampere\tothe{-2}</si:unitXMLList>
                  <si:expandedUncXMLList>
                    <si:uncertaintyXMLList>0.004 0.004 0.004 0.005 0.005 0.006 0.006</si:uncertaintyXMLList>
                    <si:coverageFactorXMLList>2</si:coverageFactorXMLList>
                    <si:coverageProbabilityXMLList>0.95</si:coverageProbabilityXMLList>
                  </si:expandedUncXMLList>
                </si:realListXMLList>
              </dcc:quantity>
            </dcc:list>
          </dcc:data>
        </dcc:result>
      </dcc:results>
    </dcc:measurementResult>
  </dcc:measurementResults>
</dcc:digitalCalibrationCertificate>
